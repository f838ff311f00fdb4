"""Options that several commands share, and what they mean."""

import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ..core.atomic import replacing
from ..core.display import spans
from ..data import MortalityData
from ..data.internal import grid_of
from ..projection import RandomWalk
from ..readers import load_denmark, read_data
from ..storage import export

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class WholeNumbers(click.ParamType):  # type: ignore[type-arg]
    """``55-89``, or ``1914-1918,1940``. Both ends count."""

    name = "from-to"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[int]:
        numbers: list[int] = []
        for part in str(value).split(","):
            match = re.fullmatch(r"\s*(\d{1,4})\s*(?:[-:\u2013]\s*(\d{1,4})\s*)?", part)
            if not match or int(match[2] or match[1]) < int(match[1]):
                self.fail(f"{value!r} is not a range. Write it as 55-89, the lower end first.", param, ctx)
            numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
        if param is not None and param.name in ("ages", "years") and max(numbers) - min(numbers) >= len(set(numbers)):
            self.fail(f"{value!r} has a gap. Write one range, such as {min(numbers)}-{max(numbers)}.", param, ctx)
        return numbers


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def is_ensemble(model: str | None) -> bool:
    return (model or "").lower() == "ensemble"


def names(text: str) -> list[str]:
    return [name for name in re.split(r"[,\s]+", text) if name]


files = together(click.argument("deaths", required=False), click.argument("exposures", required=False))
sex = click.option("--sex", help="male, female or total. Needed if the files have several; the Danish data use male.")
cells = together(
    click.option("--ages", type=WholeNumbers(), help="Ages to fit.  [default: 55-89, as far as the data go]"),
    click.option("--years", type=WholeNumbers(), help="Years to fit.  [default: all]"),
    click.option("--clip", type=int, help="Oldest and youngest cohorts to leave out.  [default: 3; for age groups 0]"),
    click.option("--exclude-years", type=WholeNumbers(), multiple=True, help="Such as 2020-2021."),
    click.option("--exclude-cohorts", type=WholeNumbers(), multiple=True, help="Such as 1886,1919."),
)
models = click.option(
    "--models", default="", help="Models to compare.  [default: M1,M2,M3,M5,M6,M7,M8]", show_default=False
)
jobs = click.option("--jobs", "n_jobs", type=int, default=1, help="Worker processes; -1 for one a core.")
seed = click.option("--seed", type=int, default=1, help="Seed of the random numbers.")
out = click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), default="stmomo-output", help="Folder for the results."
)


def walk(*, uncertain: bool) -> Decorator:
    return together(
        click.option("--lookback", type=int, help="Estimate the trend from the last so many years.  [default: all]"),
        click.option("--drift-uncertainty/--known-drift", default=uncertain, help="Whether the trend is uncertain."),
    )


def period(options: dict[str, Any]) -> RandomWalk:
    """What the `walk` options stand for."""
    return RandomWalk(options["lookback"], drift_uncertainty=options["drift_uncertainty"])


def load(deaths: str | None, exposures: str | None, sex: str | None) -> MortalityData:
    return load_denmark(sex or "male") if deaths is None else read_data(deaths, exposures, sex=sex)


def fit_options(data: MortalityData, options: dict[str, Any], youngest: int = 55) -> dict[str, Any]:
    """The arguments of `fit` that the `cells` options stand for."""
    grid = grid_of(data)
    usual = [
        int(age) for age, width in zip(grid.ages, grid.widths, strict=True) if min(youngest, 55) <= age <= 90 - width
    ]
    return {
        "ages": options["ages"] or (usual if len(usual) > 2 else None),
        "years": options["years"],
        "clip": (0 if grid.grouped else 3) if options["clip"] is None else options["clip"],
        "exclude_years": [year for each in options["exclude_years"] for year in each],
        "exclude_cohorts": [cohort for each in options["exclude_cohorts"] for cohort in each],
    }


def describe(data: MortalityData) -> str:
    facts = grid_of(data).facts()
    return f"{data.label or 'Data'}: ages {facts['ages']}, years {facts['years']}"


def command_line(context: click.Context, used: dict[str, Any]) -> str:
    """The running command with every option spelt out. `used` has the defaults that depended on the data."""
    words, values = ["stmomo", str(context.info_name)], context.params | used
    for parameter in context.command.params:
        if (value := values.get(str(parameter.name))) in (None, (), ""):
            continue
        if isinstance(value, bool):
            words.append((parameter.opts if value else parameter.secondary_opts)[0])
            continue
        if isinstance(value, tuple):
            value = spans((number for each in value for number in each), 1000).replace(" ", "")
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        words += [parameter.opts[0], text] if isinstance(parameter, click.Option) else [text]
    return shlex.join(words)


def write_figure(path: Path, figure: Any) -> None:
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=150)


def write_tables(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        export(table, folder / f"{name}.csv")
