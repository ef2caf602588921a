"""A MkDocs hook that makes search work when the site is opened from disk.

Browsers start no worker from a file:// address, but they do from a blob. So the theme's search
worker is also written into a script, which hands it to the browser in that form. The script
also takes the dashes off an option such as --jobs, which a query would read as "without jobs".
"""

import json
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig

_SCRIPT = """\
if (location.protocol === "file:") {
  const address = URL.createObjectURL(new Blob([SOURCE], { type: "text/javascript" }));
  window.Worker = class extends Worker {
    constructor() {
      super(address);
    }
  };
}
const post = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (message) {
  const isQuery = typeof message.data === "string";
  post.call(this, isQuery ? { ...message, data: message.data.replaceAll("--", "") } : message);
};
"""


def on_post_build(config: MkDocsConfig) -> None:
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    (script,) = config.extra["polyfills"]
    source = json.dumps(worker.read_text("utf-8"))
    (site / script).write_text(_SCRIPT.replace("SOURCE", source), "utf-8")
