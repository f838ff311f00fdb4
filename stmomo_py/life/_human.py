"""Whether some numbers can be human mortality. Data, rates and tables all come through here, however they were read.

What is impossible is an error. What is only unlike any population is a warning, and needs many ages to show, so that
toy and textbook tables pass.
"""

import numpy as np

from ..core.checks import Array, Integers, Mask
from ..core.diagnostics import warn
from ..core.display import spans
from ..core.grid import Grid
from ..errors import DataError, DataWarning

_ENOUGH_AGES = 15
_ADULT = (25, 95)
_OLDEST_JUDGED = 100

# As multiples of the usual rates. Select lives of the best class reach about a tenth, and wars about thirty times.
_FAR_BELOW = 1 / 12
_IMPOSSIBLY_LOW = 1 / 40
_IMPOSSIBLY_HIGH = 60
_NEAR = 6
_UNITS = (100, 1000, 10_000, 100_000)
_BETTER_SHAPE = 0.6  # a ratio of spreads about the usual curve
_CLEAR_MISFIT = 0.3  # such a spread, in logs

_RISING_AGES = (45, 90)
_FALLING_SLOPE = -0.01  # of log m in age; a constant force is a textbook law, and passes
_STEADILY = -0.8  # a correlation with age
_SHIFT = 5  # years by which a table with default labels looks older than it says
_CLEAR_SHIFT = 12  # the same, if it starts with a slight fall that might be infancy
_INFANT_PEAK = 1.5
_HIGHEST_AGED = 0.5
_LEAST_DEATH = 0.7
_MANY_DEATHS = 200
_HIGHEST_RATE = 3
_POOLED = 1.8  # times the row before, in both deaths and exposure
_FIRST_POOLED_AGE = 70
_FIRST_CALENDAR_YEAR = 1500
_ENOUGH_YEARS = 10


def usual_level(ages: Array) -> Array:
    """A logit of m in Siler's form, with a hump for young adults: roughly a rich country's around 1990."""
    infant = 0.008 * np.exp(-2.5 * ages)
    child = 0.0004 * np.exp(-0.2 * ages)
    hump = 0.0005 / (1 + np.exp((16 - ages) / 1.5))
    senescent = np.exp(-10.8 + 0.104 * ages)
    return np.log(0.0001 + infant + child + hump + senescent)


def _usual(ages: Array | Integers) -> Array:
    return 1 / (1 + np.exp(-usual_level(np.asarray(ages, dtype=float))))


def _judged(ages: Array | Integers) -> Mask:
    """The ages below those at which chance gives any rate; or all, if there are no others."""
    younger = ages < _OLDEST_JUDGED
    return younger if younger.any() else ~younger


def _departures(ages: Array | Integers, m: Array) -> Array:
    """The logs of the rates over the usual ones: at adult ages if there are enough, and else at all."""
    known = (m > 0) & np.isfinite(m) & _judged(ages)
    adult = known & (ages >= _ADULT[0]) & (ages <= _ADULT[1])
    chosen = adult if adult.sum() >= _ENOUGH_AGES else known
    return np.log(m[chosen] / _usual(ages[chosen]))


def _level(departures: Array) -> float:
    return float(np.exp(np.median(departures))) if len(departures) else 1.0


def check_rates(ages: Array | Integers, m: Array, what: str, *, default_labels: bool = False) -> None:
    """Warn of a column of rates that no population has. `default_labels` says that the ages may be row numbers."""
    departures = _departures(ages, m)
    if len(departures) < _ENOUGH_AGES:
        return
    level = _level(departures)
    rising = (ages >= _RISING_AGES[0]) & (ages <= _RISING_AGES[1]) & (m > 0) & np.isfinite(m)
    if default_labels and ages[0] == 0 and (shift := _years_older(ages, m)) >= _SHIFT:
        fault = f"are labelled from age 0, but look about {shift:.0f} years older. Check that the index holds the ages"
    elif level > _IMPOSSIBLY_HIGH:
        fault = f"are about {level:,.0f} times usual human mortality. If they are per hundred or thousand, divide them"
    elif level < _IMPOSSIBLY_LOW:
        fault = f"are about 1/{1 / level:,.0f} of usual human mortality. Check their units, and that they are of deaths"
    elif rising.sum() >= _ENOUGH_AGES and _falls(ages[rising], np.log(m[rising])):
        fault = f"fall with age over {spans(ages[rising])}. Check the order of the ages, and that they are of deaths"
    else:
        return
    warn(f"{what} {fault}.", DataWarning)


def _falls(ages: Array | Integers, log_m: Array) -> bool:
    return bool(np.polyfit(ages, log_m, 1)[0] < _FALLING_SLOPE and np.corrcoef(ages, log_m)[0, 1] < _STEADILY)


def _years_older(ages: Array | Integers, m: Array) -> float:
    """How much older than its labels the oldest third of a column looks; 0 if it starts with the peak of infancy."""
    known = np.flatnonzero((m > 0) & (m < _HIGHEST_AGED))
    if m[0] > _INFANT_PEAK * m[1] or not len(known):
        return 0.0
    oldest = known[-max(len(known) // 3, 1) :]
    adult = np.arange(_ADULT[0], 2 * _ADULT[1])
    gaps = np.interp(m[oldest], _usual(adult), adult) - ages[oldest]
    shift = float(np.median(gaps)) if m[oldest].max() > _usual(adult)[0] else 0.0
    return 0.0 if m[0] >= m[1] and shift < _CLEAR_SHIFT else shift


def check_surface(grid: Grid, m: Array, what: str) -> None:
    """As `check_rates`, for rates by age and year."""
    _check_years(grid)
    known = np.isfinite(m)
    typical = np.where(known, m, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    check_rates(grid.midpoints, typical, what, default_labels=True)


def _check_years(grid: Grid) -> None:
    years = grid.years
    if years[-1] < _FIRST_CALENDAR_YEAR and (years[0] == 0 or len(years) >= _ENOUGH_YEARS):
        warn(f"The years are {spans(years)}, which are no calendar years. Check the column labels.", DataWarning)


def check_counts(grid: Grid, deaths: Array, exposures: Array) -> None:
    """Refuse deaths and exposures that are something else, and warn of any that are unlike a population's."""
    known = ~np.isnan(deaths) & (exposures > 0)
    died = np.where(known, deaths, 0).sum(axis=1)
    lived = np.where(known, exposures, 0).sum(axis=1)
    if not died.any():
        return
    ages = grid.midpoints
    crude = died / np.where(lived > 0, lived, np.inf)
    _refuse_rates(ages, deaths[known & (deaths > 0)], died / np.maximum(known.sum(axis=1), 1), crude)
    judged = _judged(grid.ages)
    if died[judged].sum() > lived[judged].sum():
        raise DataError("There are more deaths than exposure. The two may be swapped: give the deaths first.")
    if (absurd := known & (deaths > _MANY_DEATHS) & (deaths > _HIGHEST_RATE * exposures)).any():
        raise DataError(
            "The deaths exceed the initial exposure by far: they are over three times the exposure at "
            f"{grid.place(absurd)}. Check that the two are for the same country and in the same units. For rates per "
            "thousand, use read_data with rates=True and per=1000."
        )
    departures = _departures(ages, crude)
    if (
        len(departures) >= _ENOUGH_AGES
        and (level := _level(departures)) > _IMPOSSIBLY_HIGH
        and died.sum() > lived.sum() / _IMPOSSIBLY_HIGH
    ):
        raise DataError(
            f"The death rates are about {level:,.0f} times usual human mortality. For rates per thousand, use "
            "read_data with rates=True and per=1000. If the exposures are in thousands, multiply them."
        )
    _check_years(grid)
    if died.sum() > _MANY_DEATHS:
        check_rates(ages, crude, "The death rates", default_labels=True)
    if np.isfinite(grid.widths[-1]) and looks_open(grid.ages, died / grid.widths, lived / grid.widths):
        age = grid.ages[-1]
        warn(
            f"Age {age} has so many lives that it looks like the group {age}+. If so, label it '{age}+'.",
            DataWarning,
        )


def looks_open(ages: Array | Integers, deaths: Array, exposures: Array) -> bool:
    """Whether the last row seems to hold all the older ages too."""
    if len(ages) < _ENOUGH_AGES or ages[-1] < _FIRST_POOLED_AGE or deaths[-1] < _MANY_DEATHS:
        return False
    return bool(deaths[-1] > _POOLED * deaths[-2] > 0 and exposures[-1] > _POOLED * exposures[-2])


def _refuse_rates(ages: Array, positive: Array, typical: Array, crude: Array) -> None:
    """`positive` holds the cells given as deaths, `typical` their mean at each age, and `crude` the rates they give."""
    if np.mean(positive % 1 == 0) > 1 / 2:
        return
    as_deaths = _departures(ages, crude)
    as_rates = _departures(ages, typical)
    too_low = _level(as_deaths) < _FAR_BELOW
    if (middle := float(np.median(positive))) < _LEAST_DEATH and _level(as_rates) < _IMPOSSIBLY_HIGH:
        if too_low or _fits_better(as_rates, as_deaths):
            raise DataError(
                f"The deaths look like rates (half are below {middle:.2g}). Give counts of deaths, or use read_data "
                "with rates=True."
            )
    elif len(as_rates) >= _ENOUGH_AGES and (too_low or _fits_better(as_rates, as_deaths)):
        unit = min(_UNITS, key=lambda unit: abs(np.log(_level(as_rates) / unit)))
        if 1 / _NEAR < _level(as_rates) / unit < _NEAR:
            name = "thousand" if unit == 1000 else f"{unit:,}"
            raise DataError(
                f"The deaths look like rates per {name}: they rise with age as rates do, whatever the exposure. Give "
                f"counts of deaths, or use read_data with rates=True and per={unit}."
            )


def _fits_better(first: Array, second: Array) -> bool:
    """Whether the first departures have clearly more of the usual shape over age than the second."""
    return len(first) >= _ENOUGH_AGES and second.std() > _CLEAR_MISFIT and first.std() < _BETTER_SHAPE * second.std()
