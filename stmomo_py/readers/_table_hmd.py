"""The Human Mortality Database's files, as life tables."""

import re
from dataclasses import replace

from ..errors import FileError
from ._headings import plain
from ._table_column import Request
from ._table_rows import Layout

_TITLE = re.compile(
    r"(?P<country>.*?)[\s,]*(?P<kind>life tables|death rates|deaths|exposure to risk|population size|life expectancy)"
    r"\s*\((?:period|cohort|1-year|5-year|abridged|lexis)",
    re.I,
)
_FILE = re.compile(r"(?:^|[._ -])c?(?P<kind>mx|deaths|exposures)_\dx\d+$", re.I)
_BY_SEX = ["year", "age", "female", "male", "total"]


def adapt_hmd(layout: Layout, request: Request) -> Layout:
    """Its life tables have q. Its files with a column for each sex never do: only the death rates make a table."""
    name = layout.sheet.name
    title = _TITLE.match(layout.title.replace('"', ""))
    if title:
        layout = replace(layout, name=title["country"])
    if [plain(heading) for heading in layout.headings] != _BY_SEX or request.columns.keys() & {"q", "l", "m"}:
        return layout
    source = title or _FILE.search(layout.file_stem)
    if source is None and layout.sheet.delimiter == " " and not layout.title:
        raise FileError(
            f"{name} is laid out like the HMD's death rates, but has no title to say what it holds. Name the column: "
            "columns={'m': 'Female'} for central death rates, or columns={'q': 'Female'} for probabilities."
        )
    if source is None:
        return layout
    if source["kind"].lower() not in ("death rates", "mx"):
        raise FileError(
            f"{name} holds {source['kind'].lower()}, not a life table. Use one such as mltper_1x1.txt, or Mx_1x1.txt."
        )
    return replace(layout, implied="m")
