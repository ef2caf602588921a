"""One page for several studies' claims and figures."""

from pathlib import Path

import pandas as pd

from spectralsim._base.spreadsheets import write_csv
from spectralsim.report._claims import claims_table, verdicts_table
from spectralsim.report._page import write_page
from spectralsim.report._study_tables import own_tables
from spectralsim.report._style import Picture
from spectralsim.study.internal import TABLES, Stored

__all__ = ["verdicts_table", "write_reproduction"]


def write_reproduction(folder: Path, studies: list[tuple[Stored, list[Picture]]]) -> pd.DataFrame:
    claims = pd.concat([results.claims for results, _ in studies], ignore_index=True)
    write_csv(claims, folder / "claims.csv")
    verdicts_table(claims).save(folder)
    sections = []
    for results, pictures in studies:
        own = [spec for spec in results.figures if spec.kind not in TABLES]
        sections.append(
            {
                "name": results.folder.name,
                "study": results.study,
                "claims": claims_table(results.claims, results.data)
                if len(results.claims)
                else None,
                "pictures": [
                    p for p in pictures if not own or any(p.name.startswith(s.name) for s in own)
                ],
                "tables": own_tables(results),
            }
        )
    write_page(
        folder,
        "reproduction.html",
        title="Reproduction",
        verdicts=verdicts_table(claims),
        sections=sections,
    )
    return claims
