"""Deaths and exact exposure from the dates of individual lives."""

import calendar
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, Literal

import numpy as np
from scipy.special import expit

from ..core import limits
from ..core.checks import Array, Integers, Mask, choice, integers, locked
from ..core.diagnostics import warn
from ..core.display import spans
from ..core.grid import Grid
from ..data import MortalityData
from ..data.internal import Counts, data_from
from ..errors import DataError, DataWarning
from ..life.internal import usual_level
from ..readers.internal import Lives, Source, read_date, read_lives, written

_OLDEST = 120  # anyone older has a made-up date of birth, or a death that was never recorded
_LEAP_DAY = 59  # days after 1 January
_MANY_DEATHS = 20  # so many would not fail to happen by chance
_LONGEST_SILENCE = 31  # days without a death; some systems date every death by its month
_BAND = 10  # years of age, over which amounts are compared with those of the whole book
_MATERIAL_SHARE = 0.1  # of the variance of the deaths
_UNEVEN = 2  # times the Poisson variance


def exposures(
    records: Source,
    *,
    start: str | date,
    end: str | date,
    weight: Literal["lives", "amounts"] = "lives",
    sex: str | None = None,
    where: Mapping[str, object] | None = None,
    ages: Iterable[int] | None = None,
    dayfirst: bool | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> MortalityData:
    r"""Count deaths and exact central exposure, by age last birthday and calendar year, in a table of lives.

    Parameters
    ----------
    records : pandas.DataFrame or path
        A row for each life, with the dates ``birth``, ``entry`` and ``exit``, and ``died`` as 1 or 0. An empty exit is
        still in force. A ``date of death`` may replace ``died``. ``sex``, ``amount`` and ``count`` are optional.
    start, end : str or datetime.date
        The first and the last day of the study. Every death between them must be on record.
    weight : {"lives", "amounts"}, default "lives"
        Whether each life counts once, or in proportion to its ``amount``.
    sex : str, optional
        The sex to take, such as "male". Needed if the table has several; "total" takes them all.
    where : dict, optional
        The rows to take, by the value or values in any columns: ``{"scheme": ["A", "B"]}``.
    ages : iterable of int, optional
        Consecutive ages to keep. The result has those of them that the lives reach.
    dayfirst : bool, optional
        Whether 03/04/1950 is in April. Needed only if no date in the table settles it.
    columns : dict, optional
        Your own headings, such as ``{"entry": "Retired on"}``.
    sheet : str, optional
        The sheet of a workbook, if several hold lives.
    decimal : {".", ","}, optional
        The decimal mark of the amounts. Needed only if no number settles it.

    Returns
    -------
    MortalityData
        Deaths and central exposure in years, age by calendar year.

    Raises
    ------
    FileError
        If the table cannot be read, lacks a column or has ambiguous dates; or if a row is impossible, as with an exit
        before entry or an age above 120. The message names the row.
    DataError
        If `end` is before `start`, `ages` are not consecutive, or nothing is exposed.

    Warns
    -----
    DataWarning
        If there are no deaths, the deaths stop well before `end`, or the amounts at some ages are much larger than the
        others.

    See Also
    --------
    actual_to_expected, fit_loading, graduate : What to do with the result.

    Notes
    -----
    A life is exposed on every day from entry to exit, and from `start` to `end`, with both ends included. A day is
    1/365 or 1/366 of its calendar year. A death counts at the age and in the year of its day, even if that is `end`.
    Someone born on 29 February grows older on 1 March in other years.

    By amounts :math:`w`, deaths and exposures are both divided by the unit

    .. math:: \frac{\sum w^2 m E}{\sum w m E},

    where :math:`m` is a typical rate at each age. Rates and ratios are then those by amounts, and the deaths have about
    the Poisson variance that intervals and fits assume. The label states the unit.

    Examples
    --------
    >>> lives = pd.DataFrame({"birth": ["1950-07-02"], "entry": "2015-01-01", "exit": "2021-12-31", "died": 1})
    >>> data = stm.experience.exposures(lives, start="2021-01-01", end="2021-12-31")
    >>> (365 * data.exposures[2021]).round().to_dict(), data.deaths[2021].to_dict()
    ({70: 182.0, 71: 183.0}, {70: 0.0, 71: 1.0})
    """
    by_amounts = choice(weight, "weight", ("lives", "amounts")) == "amounts"
    first = read_date(start, "start", dayfirst)
    last = read_date(end, "end", dayfirst)
    if last < first:
        raise DataError(f"The end, {written(last)}, is before the start, {written(first)}. Swap them.")
    if not isinstance(where, Mapping | None):
        raise DataError("where must be a dict of headings and values, such as where={'scheme': 'A'}.")
    years = np.arange(_year(first), _year(last) + 1)
    limits.check_grid(_OLDEST + 1, len(years))
    kept = _kept_ages(ages)
    lives = read_lives(
        records,
        amounts=by_amounts,
        sex=sex,
        where=where or {},
        dayfirst=dayfirst,
        columns=columns,
        sheet=sheet,
        decimal=decimal,
    )

    weights = [lives.count * lives.amount, *([lives.count * lives.amount**2] if by_amounts else [])]
    deaths, lived = _count(lives, first, last, years, weights)
    deaths[~kept] = 0
    lived[:, ~kept] = 0
    if not lived.any():
        raise DataError(
            f"Nothing is exposed between {written(first)} and {written(last)} at ages {spans(np.flatnonzero(kept))}: "
            f"the entries run from {written(lives.entry.min())} to {written(lives.entry.max())}. "
            "Check start, end, ages and any amounts."
        )
    _check_end(lives, last, deaths.sum())
    unit = _poisson_unit(lived[0].sum(axis=1), lived[1].sum(axis=1)) if by_amounts else 1.0
    labels = [sex or "", *(f"{heading} {value}" for heading, value in (where or {}).items())]
    if by_amounts:
        labels.append(f"amounts in units of {unit:,.6g}")

    grid = Grid(np.arange(_OLDEST + 1), np.ones(_OLDEST + 1), years)
    label = ", ".join(str(each) for each in labels if each)
    counts = Counts(grid, locked(deaths / unit), locked(lived[0] / unit), "central", label)
    return data_from(counts.cut(_span(lived[0].any(axis=1)), _span(lived[0].any(axis=0))))


def _kept_ages(ages: Iterable[int] | None) -> Mask:
    wanted = sorted(integers(range(_OLDEST + 1) if ages is None else ages, "ages"))
    if not wanted or (np.diff(wanted) != 1).any():
        raise DataError("ages must be consecutive, such as range(60, 100).")
    return np.isin(np.arange(_OLDEST + 1), wanted)


def _span(used: Mask) -> slice:
    places = np.flatnonzero(used)
    return slice(places[0], places[-1] + 1)


def _year(days: Any) -> Any:
    return np.asarray(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def _new_year(years: Any) -> Any:
    """1 January, in days since 1970."""
    return (np.asarray(years) - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)


def _birthdays(birth: Array) -> tuple[Integers, dict[bool, Integers]]:
    """The year of each birth; and the days from 1 January to the birthday, by whether the year is a leap year."""
    born = _year(birth)
    days = birth.astype(np.int64) - _new_year(born)
    born_in_common_year = _new_year(born + 1) - _new_year(born) == 365
    in_leap_year = days + (born_in_common_year & (days >= _LEAP_DAY))
    return born, {True: in_leap_year, False: in_leap_year - (in_leap_year > _LEAP_DAY)}


def _count(lives: Lives, first: int, last: int, years: Integers, weights: Sequence[Array]) -> tuple[Array, Array]:
    """Deaths by age and year, under the first of the weights; and the years lived, under each."""
    born, birthdays = _birthdays(lives.birth)
    since = np.maximum(lives.entry, first)
    until = np.minimum(lives.exit, last) + 1  # the first day that is not exposed
    died = lives.died & (lives.exit <= last)

    last_year = _year(until - 1)
    is_leap = _new_year(last_year + 1) - _new_year(last_year) == 366
    last_birthday = _new_year(last_year) + np.where(is_leap, birthdays[True], birthdays[False])
    last_age = last_year - born - (until <= last_birthday)
    lives.refuse(
        (since < until) & (last_age > _OLDEST),
        lambda at: f"a life born on {written(lives.birth[at])} reaches {last_age[at]}. Correct the birth or the exit",
    )

    deaths = np.zeros((_OLDEST + 1, len(years)))
    dead = np.flatnonzero(died & (since < until))
    np.add.at(deaths, (last_age[dead], last_year[dead] - years[0]), weights[0][dead])

    lived = np.zeros((len(weights), *deaths.shape))
    for column, year in enumerate(years.tolist()):
        opening, closing = _new_year([year, year + 1])
        rows = np.flatnonzero((since < closing) & (until > opening) & (since < until))
        begins = np.maximum(since[rows], opening)
        ends = np.minimum(until[rows], closing)
        birthday = np.clip(opening + birthdays[calendar.isleap(year)][rows], begins, ends)
        new_age = year - born[rows]
        for age, days in (new_age - 1, birthday - begins), (new_age, ends - birthday):
            # An age outside the range has no days.
            inside = np.clip(age, 0, _OLDEST)
            for table, weight in zip(lived, weights, strict=True):
                table[:, column] += np.bincount(inside, days * weight[rows], _OLDEST + 1) / (closing - opening)
    return deaths, lived


def _check_end(lives: Lives, last: int, counted: float) -> None:
    """A study that outlasts its records counts exposure in which no death could be seen."""
    if not counted:
        warn("There are no deaths in the study. Check that the table includes the lives who died.", DataWarning)
        return
    latest = lives.exit[lives.died].max()
    if latest >= last:
        return
    silence = last - latest
    recent = (lives.died & (lives.exit > latest - silence)).sum()
    remaining = (lives.exit > last).sum()
    # Where few are left, the deaths have stopped because the book has run off.
    if min(recent, remaining) > _MANY_DEATHS and silence > _LONGEST_SILENCE:
        warn(
            f"The last death is on {written(latest)}, but the study runs to {written(last)}. If the records stop "
            "earlier, mortality is understated. Set end to the last day for which all deaths are known.",
            DataWarning,
        )


def _poisson_unit(amounts: Array, squares: Array) -> float:
    """The variance of the amount that dies over its mean, given by age the exposure of amounts and of their squares.

    Typical rates weigh the ages. The book's own deaths would be too few, and would miss its largest amounts.
    """
    ages = np.arange(len(amounts))
    rates = expit(usual_level(ages.astype(float)))
    means = np.bincount(ages // _BAND, rates * amounts)
    variances = np.bincount(ages // _BAND, rates * squares)
    unit = float(variances.sum() / means.sum())
    uneven = (variances > _UNEVEN * unit * means) & (variances > _MATERIAL_SHARE * variances.sum())
    if uneven.any():
        warn(
            f"The amounts at ages {spans(ages[uneven[ages // _BAND]])} are much larger than the others, so intervals "
            "for those ages alone would be too narrow. To study them apart, give ages= to exposures.",
            DataWarning,
        )
    return unit
