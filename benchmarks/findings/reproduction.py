"""docs/findings/reproduction.md: the papers' claims and their verdicts.

SPECTRALSIM_REPRODUCTION names a folder to keep the results in. If it holds a finished reproduction,
the page is drawn from that and nothing is run.
"""

import os
from collections import Counter
from pathlib import Path

import pandas as pd

from benchmarks.common import DOCS
from benchmarks.findings import JOBS, kept_figure, written_by
from spectralsim._api.reproduction import redraw_reproduction, reproduce, stored_reproduction
from spectralsim.report._claims import verdicts_table
from spectralsim.report._ledger import CONTESTED, THUMBNAILS, Entry, ledger
from spectralsim.report._reproduction_page import Paper, Section, joined_claims, papers_of
from spectralsim.report._table import markdown_text
from spectralsim.study._values.figures import TABLES
from spectralsim.study.internal import Stored

_PAPERS = ["hordley", "gijsenij", "chakrabarti", "drew", "banic"]
_LISTED = {
    "not reproduced": "Not reproduced",
    CONTESTED: "Depends on the reading",
    "does not carry over": "Does not carry over to Mondrians, which says nothing against the paper",
}


def page(folder: Path) -> list[str]:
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
    parts = ["# Reproduction", *_conclusions(joined_claims(sections))]
    for paper in papers_of(sections):
        parts += _paper(paper, {each.folder.name: each for each in studies})
    return parts


def _conclusions(claims: pd.DataFrame) -> list[str]:
    entries = ledger(claims)

    def tally(basis: str) -> str:
        counts = Counter(entry.outcome for entry in entries if entry.basis == basis)
        listed = ", ".join(f"{outcome} {count}" for outcome, count in counts.most_common())
        return f"{counts.total()} claims: {listed}"

    unjudged = sum(not entry.basis for entry in entries)
    parts = [
        f"The five papers make {len(entries)} claims that the lab tests, each counted once.",
        f"- On the papers' own synthetic data, {tally('own data')}.\n"
        f"- On 64 x 64 thumbnails of their photographs, {tally(THUMBNAILS)}.\n"
        f"- On Mondrians in place of photographs that are not at hand, {tally('other data')}.\n"
        f"- The other {unjudged} need data: the SFU laboratory or GreyBall photographs, or the "
        "full-size NUS or Gehler-Shi ones.",
        verdicts_table(claims).markdown().strip(),
    ]
    for outcome, heading in _LISTED.items():
        if found := [_line(entry) for entry in entries if entry.outcome == outcome]:
            parts += [f"{heading}:", "\n".join(found)]
    return [
        *parts,
        f"{written_by('reproduction')} from a run of `spectralsim reproduce` on the Barnard data "
        "and the thumbnails, with clipped pixels masked. [Claims](claims.md) says how a verdict is "
        "reached and counted, and how to give the studies your own copies of the photographs. "
        f"The {claims['variant'].sum()} tests of the lab's own variants are listed apart, and are "
        "not counted. Published figures are of the full images, so beside thumbnails they are "
        "context and not targets.",
    ]


def _line(entry: Entry) -> str:
    reduced = ", on thumbnails" if entry.basis == THUMBNAILS else ""
    return f"- {markdown_text(entry.readings[0]['claim'])} ({entry.paper}{reduced})."


def _paper(paper: Paper, studies: dict[str, Stored]) -> list[str]:
    assert paper.claims is not None
    parts = [f"## {paper.title}", paper.claims.markdown().strip()]
    for section in paper.sections:
        title = section.title.removeprefix(f"{paper.title}: ")
        parts += [f"### {title[0].upper()}{title[1:]}", f"`{section.name}`. {section.description}"]
        if section.needs:
            parts[-1] += f" It needs the photographs `{section.needs}`."
            continue
        stored = studies[section.name]
        parts += [table.markdown().strip() for table in section.tables]
        parts += [
            kept_figure(stored.folder, spec.name, section.name, spec.title)
            for spec in stored.figures
            if spec.kind not in TABLES and spec.name != "errors"
        ]
    return parts
