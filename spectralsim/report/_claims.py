"""Claims and their verdicts, laid out for reading."""

import pandas as pd

from spectralsim.report._table import Table


def claims_table(claims: pd.DataFrame, data: str) -> Table:
    def joined(*columns: str) -> list[str]:
        return [
            " ".join(filter(None, row)) for row in claims[list(columns)].itertuples(index=False)
        ]

    frame = pd.DataFrame(
        {
            "Claim": [
                f"{text} ({source})" if source else text
                for text, source in claims[["claim", "source"]].to_numpy()
            ],
            "Published": list(claims["published"]),
            "Measured": list(claims["measured"]),
            "Verdict": list(claims["verdict"]),
            "Notes": joined("reading", "note"),
        }
    )
    return Table.of("claims", "Verdicts computed from the trials; ± is a 95% limit.", frame, data)


def claims_sentence(claims: pd.DataFrame) -> str:
    counts = claims["verdict"].value_counts()
    return f"Claims: {', '.join(f'{count} {verdict}' for verdict, count in counts.items())}."
