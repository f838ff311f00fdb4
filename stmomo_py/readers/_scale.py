"""Read a scale of mortality improvement: tell the source, and choose the table that is meant."""

import re

from ..core.checks import integer, number
from ..errors import FileError, StMoMoError
from ..life import ImprovementScale
from ._headings import sex_named_in, sex_of
from ._mortality import Source
from ._scale_figures import NOT_A_SCALE, Figures, names_a_scale, scale_from
from ._scale_sheet import find_header, read_sheet
from ._selection import check_stated_sex
from ._sheet import Book, Sheet
from ._soa_csv import is_soa_export, parse_soa_export
from ._soa_document import Document, Part
from ._sources import one_sheet
from ._xtbml import parse_xtbml

_UNSCALED = re.compile(r"0*(\.0*)?")


def read_improvement_scale(
    source: Source,
    *,
    sex: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    per: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ImprovementScale:
    """Read a scale of mortality improvement, by age or by age and year.

    It may be a Society of Actuaries table as XTbML or CSV, or a CSV file or workbook with ages down the rows: a column
    of improvement, one for each sex or one for each year, and any columns of year and sex.

    Parameters
    ----------
    source : path or pandas.DataFrame
        The scale. A figure of 0.015, or 1.5%, means that q falls by 1.5% in a year.
    sex : {"male", "female", "total"}, optional
        Needed if the file has several. It also finds a sheet or a table that is named for it.
    sheet : str, optional
        The sheet of a workbook, if several hold a table.
    table : int, optional
        In a Society of Actuaries file with several tables, the number of one.
    per : float, optional
        100 if the figures are percentages, and 1 if they are fractions. It is needed only if the file leaves that
        in doubt. A figure written with a % sign is always a percentage.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no number in the table settles it.
    encoding : str, optional
        Of a text file, such as "cp1250". By default UTF-8, UTF-16 or Windows-1252, whichever it is found to be.

    Returns
    -------
    life.ImprovementScale
        Its rates are fractions, whatever the file's unit.

    Raises
    ------
    FileError
        If the file cannot be read, holds several scales and none is chosen, looks like a mortality table, or leaves
        in doubt whether its figures are percentages.
    LimitError
        If the file exceeds 200 MB unpacked.
    StMoMoError
        If an option is out of range.

    See Also
    --------
    read_life_table : For the base table that a scale improves.

    Examples
    --------
    >>> stm.read_improvement_scale(pd.DataFrame({"Age": [60, 61], "Improvement (%)": [1.5, 1.2]})).rates.tolist()
    [0.015, 0.012]
    """
    per = None if per is None else number(per, "per", least=1)
    table = None if table is None else integer(table, "table", least=1)
    if sex is not None and sex_of(sex) is None:
        raise FileError(f"sex must be 'male', 'female' or 'total', not {sex!r}.")
    book = Book(source, encoding)
    try:
        if book.text is not None and book.text.lstrip().startswith("<"):
            return _from_document(parse_xtbml(book.text, book.name, _check_kind), sex, table, per)
        chosen = one_sheet(book, _tab_for(book, sex) if sheet is None else sheet, _has_table)
        if is_soa_export(chosen):
            return _from_document(parse_soa_export(chosen, decimal, _check_kind), sex, table, per)
        if table is not None:
            raise FileError(f"{chosen.name} is not a Society of Actuaries file. Leave table out; choose with sheet=.")
        return scale_from(read_sheet(chosen, sex, decimal), per)
    except StMoMoError as error:
        if book.name in str(error):
            raise
        raise FileError(f"{book.name}: {error}") from None


def _has_table(sheet: Sheet) -> bool:
    return is_soa_export(sheet) or find_header(sheet) is not None


def _tab_for(book: Book, sex: str | None) -> str | None:
    """The one sheet that is named for this sex."""
    if sex is None:
        return None
    tabs = [tab for tab in book.tabs if (sex_named_in(tab) or sex_of(tab)) == sex_of(sex)]
    return tabs[0] if len(tabs) == 1 else None


def _check_kind(name: str, title: str, content: str) -> None:
    if not (names_a_scale(content) or names_a_scale(title)):
        raise FileError(f"{name} is a table of {content!r}, named {title!r}, {NOT_A_SCALE}")


def _from_document(document: Document, sex: str | None, table: int | None, per: float | None) -> ImprovementScale:
    name = document.name
    part = _chosen(document, sex, table)
    label = document.title if len(document.parts) == 1 else part.title
    check_stated_sex(Sheet(name, []), part.title if sex_named_in(part.title) else document.title, sex)
    if part.axes not in (("age",), ("age", "year")):
        raise FileError(
            f"{name} is by {' and '.join(part.axes)}, not by age alone or with calendar year. "
            "Save a table of age, year and improvement as CSV."
        )
    if per is None and not _UNSCALED.fullmatch(part.scaling):
        raise FileError(
            f"{name} has ScalingFactor {part.scaling}, so its figures may be scaled. "
            "Look at them, and give per=1 if they are fractions, or per=100 if they are percentages."
        )
    values = part.values.iloc[:, 0] if part.axes == ("age",) else part.values
    wording = f"{document.title} {part.description}"
    return scale_from(Figures(name, values, label, wording, is_named_a_scale=True), per)


def _chosen(document: Document, sex: str | None, table: int | None) -> Part:
    found = [part for part in document.parts if table in (None, part.number)]
    if len(found) > 1 and sex is not None:
        found = [part for part in found if sex_named_in(part.title) == sex_of(sex)] or found
    if len(found) != 1:
        tables = "; ".join(f"{part.number}: {part.title!r}" for part in document.parts)
        raise FileError(f"{document.name} holds the tables {tables}. Choose one with table=, by its number.")
    return found[0]
