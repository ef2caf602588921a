"""The papers' claims and their verdicts: a page of conclusions, and one for each paper.

SPECTRALSIM_REPRODUCTION names a folder to keep the results in. If it holds a finished reproduction,
the pages are drawn from that and nothing is run.
"""

import os
from collections import Counter
from pathlib import Path

import pandas as pd

from benchmarks.common import DOCS
from benchmarks.findings import JOBS, bullets, keep_figure
from spectralsim._api.reproduction import redraw_reproduction, reproduce, stored_reproduction
from spectralsim.report._pages.reproduction import Paper, Section, joined_claims, papers_of
from spectralsim.report._tables.claims import (
    CONTESTED,
    THUMBNAILS,
    JudgedClaim,
    claims_sentence,
    judged_claims,
    verdicts_table,
)
from spectralsim.report._tables.table import markdown_text
from spectralsim.study.internal import Stored

_PAPERS = ["hordley", "gijsenij", "chakrabarti", "drew", "banic"]
PAGES = ["findings/reproduction.md", *(f"findings/papers/{paper}.md" for paper in _PAPERS)]
_LISTED = {
    "not reproduced": "These claims are not reproduced",
    CONTESTED: "These depend on how the paper is read",
    "does not carry over": (
        "These do not carry over to Mondrians, which says nothing against the paper"
    ),
}


def blocks(folder: Path) -> dict[str, str]:
    folder = Path(os.environ.get("SPECTRALSIM_REPRODUCTION") or folder)
    if (folder / "claims.csv").exists():
        redraw_reproduction(folder)
    else:
        reproduce(folder, jobs=JOBS)
    studies, waiting = stored_reproduction(folder)
    sections = [*map(Section.of, studies), *map(Section.waiting, waiting)]
    sections.sort(key=lambda section: (_PAPERS.index(section.name.split("-")[0]), section.name))
    for old in (old for paper in _PAPERS for old in DOCS.glob(f"figures/{paper}-*.png")):
        old.unlink()
    found = _conclusions(joined_claims(sections))
    for name, paper in zip(_PAPERS, papers_of(sections), strict=True):
        found[name] = "\n\n".join(_paper(paper, {each.folder.name: each for each in studies}))
    return found


def _conclusions(claims: pd.DataFrame) -> dict[str, str]:
    entries = judged_claims(claims)

    def tally(basis: str, data: str) -> str:
        counts = Counter(entry.outcome for entry in entries if entry.basis == basis)
        verdicts = ", ".join(f"*{outcome}* for {count}" for outcome, count in counts.most_common())
        return f"{counts.total()} are tested on {data}. The verdict is {verdicts}."

    unjudged = sum(not entry.basis for entry in entries)
    tallies = [
        tally("own data", "the papers' own synthetic data"),
        tally(THUMBNAILS, "64 x 64 thumbnails of the papers' photographs"),
        tally("other data", "Mondrians, in place of photographs that are not at hand"),
        f"The other {unjudged} are not judged. They need the SFU laboratory or GreyBall "
        "photographs, or the full-size NUS or Gehler-Shi ones.",
    ]
    misses = [
        f"{heading}:\n\n{bullets(found)}"
        for outcome, heading in _LISTED.items()
        if (found := [_line(entry) for entry in entries if entry.outcome == outcome])
    ]
    return {
        "conclusions": f"The lab tests {len(entries)} claims from five papers, and counts each "
        f"once.\n\n{bullets(tallies)}",
        "misses": "\n\n".join(misses),
        "verdicts": verdicts_table(claims).markdown().strip(),
        "variants": f"The {claims['variant'].sum()} tests of the lab's own variants are listed "
        "apart on the papers' pages, and are not counted.",
    }


def _line(entry: JudgedClaim) -> str:
    reduced = ", on thumbnails" if entry.basis == THUMBNAILS else ""
    return f"{markdown_text(entry.readings[0]['claim'])} ({entry.paper}{reduced})."


def _paper(paper: Paper, studies: dict[str, Stored]) -> list[str]:
    claims = joined_claims(paper.sections)
    assert paper.claims is not None
    parts = [claims_sentence(claims), "## Claims", paper.claims.markdown().strip()]
    for section in paper.sections:
        title = section.title.removeprefix(f"{paper.title}: ")
        parts += [
            f"## {title[0].upper()}{title[1:]}",
            f"The study is `{section.name}`. {section.description}",
        ]
        if section.needs:
            parts[-1] += (
                f" It has not been run, because it needs the photographs `{section.needs}`."
            )
            continue
        stored = studies[section.name]
        for spec in stored.figures:
            if not spec.traits.tabulate and spec.name != "errors":
                file = keep_figure(stored.folder, spec.name, section.name)
                caption = markdown_text(spec.title)
                parts += [f"![{caption}](../../figures/{file})", f"*{caption}*"]
        parts += [table.markdown().strip() for table in section.tables]
    return parts
