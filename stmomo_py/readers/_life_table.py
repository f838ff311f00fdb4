"""Read a life table: tell the source, and hand it to that source's adapter."""

from collections.abc import Mapping
from typing import Literal

from ..core.checks import choice, number
from ..core.diagnostics import warn
from ..errors import DataWarning, FileError, StMoMoError
from ..life import LifeTable, SelectTable
from ._mortality import Source
from ._sheet import Book, Sheet
from ._soa import read_document
from ._soa_csv import is_soa_export, parse_soa_export
from ._soa_document import Document
from ._sources import one_sheet
from ._table_column import Request
from ._table_hmd import adapt_hmd
from ._table_layout import find_header, find_layout
from ._table_notation import is_select, read_select
from ._table_plain import MEASURES, read_plain
from ._table_rows import KEY_HEADINGS
from ._table_ssa import adapt_ssa, with_ages_down
from ._xtbml import parse_xtbml

_AGES = ("issue", "attained")


def read_life_table(
    source: Source,
    *,
    sheet: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    table: int | str | None = None,
    per: float | None = None,
    select_ages: Literal["issue", "attained"] | None = None,
    ultimate_ages: Literal["issue", "attained"] | None = None,
) -> LifeTable | SelectTable:
    r"""Read a life table or a select table.

    It may be a plain table of age with q, l or m; a Society of Actuaries table as XTbML or CSV; or a table of the
    Human Mortality Database, the US Social Security Administration or the UK's Office for National Statistics.
    A unit in a heading, such as per thousand, is converted. Where a file is ambiguous, the error names the option that
    settles it.

    Parameters
    ----------
    source : path or pandas.DataFrame
        Text, XTbML, a workbook, Parquet or an R file, with single ages.
    sheet : str, optional
        The sheet of a workbook, if several hold a table.
    sex : {"male", "female", "total"}, optional
        Needed if the file has several.
    year : int, optional
        Needed if the file has several. In a generation table, it is the year of birth.
    columns : dict of str to str, optional
        Your headings for "age", "sex" or "year", and for one of "q", "l" (numbers alive) and "m" (central death
        rates). A column that you name is read, whatever else the file has.
    where : dict, optional
        Keep only the rows with these values, such as ``{"class": "A"}``.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no number in the table settles it.
    encoding : str, optional
        Of a text file, such as "cp1250". By default UTF-8, UTF-16 or Windows-1252, whichever it is found to be.
    table : int or str, optional
        In a Society of Actuaries file with several tables, the number of one or words of its name.
    per : float, optional
        How many lives the rates are for, such as 1000. It replaces any unit that the file states.
    select_ages : {"issue", "attained"}, optional
        Whether row x of the select rates holds ``q[x], q[x]+1, ...`` or ``q[x], q[x-1]+1, ...``. By default as the
        headings, the description or the rates themselves show.
    ultimate_ages : {"issue", "attained"}, optional
        Whether row x of the ultimate rates holds ``q(x+n)``, after a select period of n years, or ``q(x)``. By default
        it is found in the same way.

    Returns
    -------
    life.LifeTable or life.SelectTable
        A select table if the source has select and ultimate rates. It ends where the file does: ``closed()`` extends
        one that stops short.

    Raises
    ------
    FileError
        If the file cannot be read, is ambiguous, is by age group, has a gap between ages or a figure that cannot be
        mortality, or is a table of something else, such as lapses or improvement.
    LimitError
        If the file exceeds 200 MB unpacked.
    StMoMoError
        If an option is out of range.

    Warns
    -----
    DataWarning
        If an open last group is extended or left out, a unit is taken from a title, the ages of a select table are
        inferred, or the rates look unlike mortality from all causes.

    See Also
    --------
    life.LifeTable : From rates that are already in order.
    read_improvement_scale : For the improvement to apply to a table.

    Notes
    -----
    Of several columns, q is read first, then l, then m:

    .. math:: q_x = 1 - \frac{l_{x+1}}{l_x}, \qquad q_x = 1 - e^{-m_x}.

    Examples
    --------
    >>> stm.read_life_table(pd.DataFrame({"Age": [60, 61, 62], "lx": [1000, 900, 0]})).q.round(2).tolist()
    [0.1, 1.0]
    >>> stm.read_life_table(pd.DataFrame({"Age": [60, 61], "1000 qx": [8.0, 9.5]})).q.tolist()
    [0.008, 0.0095]
    """
    roles = (*KEY_HEADINGS, *MEASURES)
    request = Request(
        sex=sex,
        year=year,
        table=table,
        columns={choice(key, "Each key of columns", roles): name for key, name in (columns or {}).items()},
        where=where or {},
        per=None if per is None else number(per, "per", least=1),
        select_ages=None if select_ages is None else choice(select_ages, "select_ages", _AGES),
        ultimate_ages=None if ultimate_ages is None else choice(ultimate_ages, "ultimate_ages", _AGES),
        decimal=decimal,
    )
    book = Book(source, encoding)
    try:
        if book.text is not None and book.text.lstrip().startswith("<"):
            return _from_document(parse_xtbml(book.text, book.name), request)
        chosen = one_sheet(book, sheet, lambda each: _has_table(each, request))
        if is_soa_export(chosen):
            return _from_document(parse_soa_export(chosen, decimal), request)
        return _from_sheet(chosen, request)
    except StMoMoError as error:
        if book.name in str(error):
            raise
        raise FileError(f"{book.name}: {error}") from None


def _has_table(sheet: Sheet, request: Request) -> bool:
    return is_soa_export(sheet) or find_header(with_ages_down(sheet), request.columns) is not None


def _from_document(document: Document, request: Request) -> LifeTable | SelectTable:
    if request.columns or request.where:
        warn(f"{document.name} has no headings, so columns and where do nothing. Choose with table=.", DataWarning)
    return read_document(document, request)


def _from_sheet(sheet: Sheet, request: Request) -> LifeTable | SelectTable:
    if request.table is not None:
        raise FileError(
            f"{sheet.name} is not a Society of Actuaries file. Leave table out; choose with sheet= or columns=."
        )
    layout = find_layout(with_ages_down(sheet), request.columns)
    layout = adapt_ssa(adapt_hmd(layout, request))
    if is_select(layout) and request.columns.keys().isdisjoint(MEASURES):
        return read_select(layout, request)
    if request.select_ages or request.ultimate_ages:
        raise FileError(f"{sheet.name}: this is not a select table. Leave select_ages and ultimate_ages out.")
    return read_plain(layout, request)
