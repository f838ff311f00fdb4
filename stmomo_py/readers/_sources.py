"""Find the tables of deaths and exposures in a folder, an archive or a workbook."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from ..errors import FileError
from ._adapters import is_table
from ._files import as_path, open_archive, read_bytes, read_member
from ._headings import choose, sex_of
from ._sheet import Book, Sheet, listed

_TITLE = re.compile(
    r"^(?P<country>.*?)[\s,;]*(?P<kind>deaths|death rates|exposures?(?:[ -]to[ -]risk)?|population size|life tables?)"
    r"[\s,;]*\((?P<basis>period|cohort|1-year|5-year|abridged|lexis)",
    re.I,
)
_TITLED = {
    "deaths": "deaths",
    "death rates": "rate",
    "life table": "rate",
    "exposure": "exposure",
    "population": "population",
}
_NAMES = {"rate": r"\bmx\b|\brates?\b", "deaths": r"\bdeaths?\b|\bdxt?\b", "exposure": r"\bexposures?\b|\bext\b|\bpop"}


def titled(title: str, name: str) -> tuple[str, str | None]:
    """The country and the measure that an HMD title states. Its "population" is counted on 1 January."""
    match = _TITLE.search(title.replace('"', ""))
    if not match:
        return "", None
    kind = match["kind"].lower()
    if match["basis"].lower() == "cohort":
        raise FileError(f"{name} is by year of birth (cohort). Use the period file, such as Exposures_1x1.txt.")
    measure = next(measure for start, measure in _TITLED.items() if kind.startswith(start))
    return match["country"].strip(" ,"), measure


def named(text: str) -> str | None:
    """The measure that a file's or a sheet's name suggests."""
    words = re.sub(r"[\W\d_]+", " ", text.lower())
    found = [role for role, pattern in _NAMES.items() if re.search(pattern, words)]
    return found[0] if len(found) == 1 or found == ["rate", "deaths"] else None


def sheets(
    source: Any, other: Any, sheet: Any, columns: Mapping[str, str], encoding: str | None, sex: str | None
) -> list[Sheet]:
    """One sheet that holds both measures, or two: the deaths, then the exposures."""
    if other is None and not isinstance(source, pd.DataFrame) and (country := _country(as_path(source), encoding)):
        return country
    tabs = list(sheet) if isinstance(sheet, tuple | list) else [sheet] * (1 if other is None else 2)
    if len(tabs) != 2 and (other is not None or len(tabs) != 1):
        raise FileError("sheet must be one name, or a pair: that of the deaths and that of the exposures.")
    first = Book(source, encoding, by_column=True)
    if tabs == [None] and len(pair := _named_pair(first, columns)) == 2:
        return pair
    if tabs == [None] and (chosen := _of_one_sex(first.name, [first[tab] for tab in first.tabs], sex)):
        return chosen
    books = [first, first if other is None else Book(other, encoding, by_column=True)]
    wants = [None] if len(tabs) == 1 else [("deaths", "rate"), ("exposure",)]
    found = [
        one_sheet(book, tab, lambda each: is_table(each, columns), want)
        for book, tab, want in zip(books, tabs, wants, strict=False)
    ]
    return _of_one_sex("The pair of R objects", found, sex) or found


def _of_one_sex(name: str, tables: list[Sheet], sex: str | None) -> list[Sheet]:
    """The table of the wanted sex, if there are several of one population and each is for a sex of its own."""
    by_sex = {sex_of(table.series): table for table in tables}
    if not 1 < len(by_sex) == len(tables) or None in by_sex or len({table.population for table in tables}) > 1:
        return []
    return [by_sex[choose(name, "sexes", list(by_sex), sex and (sex_of(sex) or sex), "sex=")]]


def one_sheet(book: Book, tab: Any, suits: Callable[[Sheet], bool], want: tuple[str, ...] | None = None) -> Sheet:
    """The sheet asked for, or else the only one that suits."""
    if tab is not None:
        return book[book.find(tab)]
    if len(book.tabs) == 1:
        return book[book.tabs[0]]
    tables = [each for each in book.tabs if suits(book[each])]
    if len(tables) > 1 and want:
        tables = [each for each in tables if _measure(book[each]) in want] or tables
    if len(tables) != 1:
        found = f"tables on the sheets {listed(tables)}" if tables else f"no table found on {listed(book.tabs)}"
        raise FileError(f"{book.name} has {found}. Choose one with sheet=.")
    return book[tables[0]]


def _measure(sheet: Sheet) -> str | None:
    return named(sheet.tab) or titled(sheet.title(3), sheet.name)[1]


def _named_pair(book: Book, columns: Mapping[str, str]) -> list[Sheet]:
    tables = [book[tab] for tab in book.tabs if is_table(book[tab], columns)] if len(book.tabs) > 1 else []
    deaths, rates, exposures = ([t for t in tables if _measure(t) == role] for role in ("deaths", "rate", "exposure"))
    return [*(deaths or rates), *exposures] if len(deaths or rates) == len(exposures) == 1 else []


def _country(path: Path, encoding: str | None) -> list[Sheet]:
    """The deaths and exposures in a country's folder or zip; nothing if the path is neither."""
    if path.is_dir():
        members = sorted(str(file.relative_to(path)) for depth in range(3) for file in path.glob("*/" * depth + "*.*"))
        archive = None
    elif path.suffix.lower() == ".zip":
        archive = open_archive(read_bytes(path), str(path))
        if len(members := [name for name in archive.namelist() if not name.endswith("/")]) == 1:
            return []
    else:
        return []

    def matching(item: str) -> list[str]:
        pattern = re.compile(rf"(?!\._)(.*[._ -])?{item}\.(txt|csv|tsv|xlsx?|ods|parquet)", re.I)
        found = [member for member in members if pattern.fullmatch(PurePath(member).name)]
        if len(found) > 1:
            raise FileError(f"{path} holds several populations: {listed(found)}. Name one's folder, or its two files.")
        return found

    for grid in "_1x1", "_5x1", "":
        if len(pair := (matching(f"Deaths{grid}") or matching(f"Mx{grid}")) + matching(f"Exposures{grid}")) == 2:
            contents = [read_member(archive, member, str(path / member)) if archive else None for member in pair]
            books = [
                Book(path / name, encoding, content, by_column=True)
                for name, content in zip(pair, contents, strict=True)
            ]
            return [one_sheet(book, None, lambda each: is_table(each, {})) for book in books]
    raise FileError(f"{path} does not hold Deaths_1x1.txt (or Mx_1x1.txt) and Exposures_1x1.txt. Name the two files.")
