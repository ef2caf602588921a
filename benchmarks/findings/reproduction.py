"""docs/reproduction.md: the papers' claims and their verdicts."""

from pathlib import Path

import spectralsim
from benchmarks.findings import JOBS, kept_figure, written_by
from spectralsim.report._claims import claims_table
from spectralsim.report._reproduction_page import verdicts_table
from spectralsim.report._study_tables import own_tables
from spectralsim.study._values.figures import TABLES

_PAPERS = ["hordley", "gijsenij", "chakrabarti", "drew", "banic"]


def page(folder: Path) -> list[str]:
    claims = spectralsim.reproduce(folder, jobs=JOBS)
    names = sorted(
        claims["study"].unique(), key=lambda name: (_PAPERS.index(name.split("-")[0]), name)
    )
    parts = [
        "# Reproduction",
        "What `spectralsim reproduce` finds on the Barnard data; "
        f"{written_by('reproduction')} from "
        "that run. [Study files](study-file.md#claims) says how a verdict is reached.",
        "Only Hordley's and Gijsenij's synthetic experiments use the papers' own data. The other "
        "tables were made on photographs; here they are laid out on Mondrians, so a claim that "
        "fails says that it does not carry over to these images, not that the paper was wrong. "
        "`spectralsim run STUDY --images FOLDER` runs a study on photographs.",
        verdicts_table(claims).markdown().strip(),
    ]
    for name in names:
        stored = spectralsim.load_results(folder / name)._stored
        parts += [f"## {stored.study['title']}", f"`{name}`. {stored.study['description']}"]
        parts.append(claims_table(stored.claims, stored.data).markdown().strip())
        drawn = [
            spec for spec in stored.figures if spec.kind not in TABLES and spec.name != "errors"
        ]
        parts += [kept_figure(folder / name, spec.name, name, spec.title) for spec in drawn]
        parts += [each.markdown().strip() for each in own_tables(stored)]
    return parts
