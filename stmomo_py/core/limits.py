"""The largest inputs accepted. Each is checked before any memory is taken for it."""

from ..errors import LimitError

FILE_BYTES = 200 * 2**20
SAVED_BYTES = 4096 * 2**20
AGES = 200
YEARS = 1_000
HORIZON = 500
RANDOM_VALUES = 250_000_000


def check_grid(ages: int, years: int) -> None:
    if ages > AGES or years > YEARS:
        raise LimitError(
            f"A grid of {ages:,} ages by {years:,} years is beyond the limit of {AGES} by {YEARS:,}. "
            "Check that the ages and years are what you meant, or take part of the data."
        )


def check_values(count: float, what: str, remedy: str) -> None:
    if count > RANDOM_VALUES:
        raise LimitError(f"{what} needs {count:,.0f} numbers, beyond the limit of {RANDOM_VALUES:,}. {remedy}")


def check_file(size: int, name: str, limit: int | None = None) -> None:
    limit = FILE_BYTES if limit is None else limit
    if size > limit:
        raise LimitError(
            f"{name} is larger than the limit of {limit / 2**20:,.0f} MB, unpacked. Save the part that you need."
        )


def check_horizon(horizon: int) -> None:
    if horizon > HORIZON:
        raise LimitError(f"horizon={horizon} is beyond the limit of {HORIZON}. It is a number of years, not a year.")
