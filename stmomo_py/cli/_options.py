"""Options that several commands share, and what they mean."""

import re
import shlex
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click
import pandas as pd
from click.core import ParameterSource

from ..core.atomic import replacing
from ..core.display import spans
from ..data import MortalityData
from ..data.internal import counts_of, grid_of, oldest_reliable_age
from ..evaluation.internal import MAX_AGE
from ..forecasters import StateSpace, StateSpaceFit, fit
from ..projection import RandomWalk
from ..storage import export

AUTO = "auto"
BIC = "bic"
ENSEMBLE = "ensemble"
USUAL_AGES = range(55, 90)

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
        if (
            param is not None
            and param.name in ("ages", "years", "fit_ages")
            and max(numbers) - min(numbers) >= len(set(numbers))
        ):
            self.fail(f"{value!r} has a gap. Write one range, such as {min(numbers)}-{max(numbers)}.", param, ctx)
        return numbers


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def chosen_model(options: dict[str, Any], classical: str) -> str:
    """What --model says. Without it that is auto, or the `classical` one if a random walk is asked for."""
    given = click.get_current_context().get_parameter_source("drift_uncertainty") is not ParameterSource.DEFAULT
    walk_asked = given or options["lookback"] is not None
    model = str(options["model"] or (classical if walk_asked else AUTO)).strip()
    model = model.lower() if model.lower() in (AUTO, BIC, ENSEMBLE) else model
    if model == AUTO and walk_asked:
        raise click.UsageError("--lookback and the drift flags are for classical models, not auto. Leave them out.")
    if model != AUTO and options["long_run_rate"] is not None:
        raise click.UsageError(f"--long-run-rate is for --model auto, but the model is {model}. Leave one out.")
    return model


def auto_cells(data: MortalityData, options: dict[str, Any], youngest: int) -> dict[str, Any]:
    """As `fit_options`, but up to the oldest reliable age, unless the options give the ages."""
    cells = fit_options(data, options, youngest)
    if not options["ages"]:
        oldest = oldest_reliable_age(counts_of(data.select(years=options["years"])))
        first = cells["ages"][0] if cells["ages"] else data.ages[0]
        cells["ages"] = [age for age in data.ages if first <= age <= oldest]
    return cells


def auto(options: dict[str, Any]) -> StateSpace:
    return StateSpace(long_run_rate=options["long_run_rate"])


def fit_auto(data: MortalityData, options: dict[str, Any], youngest: int) -> StateSpaceFit:
    return fit(auto(options), data, **auto_cells(data, options, youngest))


def names(text: str) -> list[str]:
    return [name for name in re.split(r"[,\s]+", text) if name]


files = together(click.argument("deaths", required=False), click.argument("exposures", required=False))
sex = click.option("--sex", help="male, female or total. Needed if the files have several; the Danish data use male.")
cells = together(
    click.option("--ages", type=WholeNumbers(), help="Ages to fit.  [default: 55-89; for auto, up to 100]"),
    click.option("--years", type=WholeNumbers(), help="Years to fit.  [default: all]"),
    click.option(
        "--clip", type=int, help="Oldest and youngest cohorts that models leave out.  [default: 3; for groups 0]"
    ),
    click.option("--exclude-years", type=WholeNumbers(), multiple=True, help="Such as 2020-2021."),
    click.option("--exclude-cohorts", type=WholeNumbers(), multiple=True, help="Such as 1886,1919."),
)
models = click.option(
    "--models", default="", help="Models to compare.  [default: M1,M2,M3,M5,M6,M7,M8]", show_default=False
)
long_run = click.option(
    "--long-run-rate", type=float, help="For auto: yearly improvement, such as 0.015.  [default: calibrated]"
)
close_ages = click.option(
    "--close-ages",
    "fit_ages",
    type=WholeNumbers(),
    help="Ages that Kannisto's line is fitted to.  [default: the ten oldest]",
)
closing = together(close_ages, click.option("--max-age", type=int, default=MAX_AGE, help="The age at which q is 1."))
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


def fit_options(data: MortalityData, options: dict[str, Any], youngest: int = USUAL_AGES.start) -> dict[str, Any]:
    """The arguments of `fit` that the `cells` options stand for."""
    grid = grid_of(data)
    wanted = (grid.ages >= min(youngest, USUAL_AGES.start)) & (grid.ages + grid.widths <= USUAL_AGES.stop)
    usual = grid.ages[wanted].tolist()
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
            words += (parameter.opts if value else parameter.secondary_opts)[:1]
            continue
        if isinstance(value, tuple) and isinstance(value[0], str):
            words += [word for each in value for word in (parameter.opts[0], each)]
            continue
        if isinstance(value, tuple):
            value = spans((number for each in value for number in each), 1000).replace(" ", "")
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        words += [parameter.opts[0], text] if isinstance(parameter, click.Option) else [text]
    return shlex.join(words)


def write_figures(folder: Path, images: Iterable[tuple[str, bytes]]) -> None:
    for name, image in images:
        with replacing(folder / f"{name}.png") as file:
            file.write(image)


def write_tables(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        export(table, folder / f"{name}.csv")
