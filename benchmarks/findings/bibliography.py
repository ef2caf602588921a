"""The bibliography, from docs/reference/references.bib."""

import functools
import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from pybtex.database import Entry, Person, parse_file
from pybtex.richtext import Text

from benchmarks.common import DOCS
from benchmarks.findings import bullets, listed

PAGES = ["reference/bibliography.md"]

# Authors and a year, as in "Gijsenij et al. 2012", and perhaps a second year.
_CITATION = re.compile(r"(?:^|(?<=; ))([^;\d]+) (\d{4})(?: and (\d{4}))?")


@functools.cache
def entries() -> dict[str, Entry]:
    return dict(parse_file(DOCS / "reference" / "references.bib").entries)


def names_in(entry: Entry, field: str) -> list[str]:
    return re.findall(r"[\w-]+", entry.fields.get(field, ""))


def first_author(entry: Entry) -> str:
    return _surname(entry.persons["author"][0])


def linked_source(method: str, source: str) -> str:
    """A method's `source` with each year linked to its entry, which must list the method."""

    def link(authors: str, year: str) -> str:
        for key, entry in entries().items():
            if (
                method in names_in(entry, "methods")
                and entry.fields["year"] == year
                and authors.startswith(_ascii(first_author(entry)))
            ):
                return f"[{year}](bibliography.md#{key})"
        raise LookupError(f"references.bib has no {authors} {year} that lists {method}.")

    def linked(found: re.Match[str]) -> str:
        authors, *years = filter(None, found.groups())
        return f"{authors} {listed(link(authors, year) for year in years)}"

    return _CITATION.sub(linked, source)


def blocks(folder: Path) -> dict[str, str]:
    sections = defaultdict(list)
    for key, entry in sorted(entries().items()):
        sections[entry.fields["keywords"]].append(f'<a id="{key}"></a>{_reference(entry)}')
    return {section: bullets(lines) for section, lines in sections.items()}


def _plain(latex: str) -> str:
    return str(Text.from_latex(latex))


def _ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def _surname(person: Person) -> str:
    return _plain(" ".join(person.prelast_names + person.last_names))


def _name(person: Person) -> str:
    initials = (
        "-".join(f"{part[0]}." for part in _plain(name).split("-"))
        for name in person.first_names + person.middle_names
    )
    return " ".join([*initials, _surname(person)])


def _reference(entry: Entry) -> str:
    field = defaultdict(str, {key: _plain(value) for key, value in entry.fields.items()})
    venue = field["journal"] or field["booktitle"]
    issue = field["volume"] + (f"({field['number']})" if field["number"] else "")
    where = [venue and f"*{venue}*", issue, field["pages"], field["publisher"]]
    used = [f"`{name}`" for each in ("methods", "datasets") for name in names_in(entry, each)]
    sentences = [
        listed(map(_name, entry.persons["author"]))
        + (f" ({field['year']})" if field["year"] else ""),
        field["title"],
        ", ".join(filter(None, [*where, field["howpublished"]])),
        field["doi"] and f"[doi:{field['doi']}](https://doi.org/{field['doi']})",
        field["url"] and f"<{entry.fields['url']}>",
        field["annote"],
        used and f"For {listed(used)}",
    ]
    return " ".join(each if each[-1] in ".?" else f"{each}." for each in sentences if each)
