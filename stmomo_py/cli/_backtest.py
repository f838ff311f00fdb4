"""``stmomo backtest``: which model forecasts."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from .. import evaluation
from ..core.display import spans
from ..errors import DataError
from ..forecasters.internal import STEADY, usual_models
from ..report.internal import backtest_images
from . import _options, _reading


@click.command()
@_options.files
@_options.sex
@_options.cells
@_options.models
@click.option(
    "--ensemble",
    type=click.Choice(["equal", "backtest", "bic"]),
    help="Add an ensemble of --models, or the default one, so weighted.",
)
@click.option("--horizon", type=int, default=10, help="Years ahead to score.")
@click.option(
    "--origins", type=_options.WholeNumbers(), help="Last years of the fits.  [default: up to ten, after 20 years]"
)
@click.option("--window", type=int, help="Years in each fit.  [default: all up to the origin]")
@click.option("--paths", type=int, default=1000, help="Simulated paths at each origin.")
@click.option("--replicates", type=int, default=0, help="Bootstrap replicates, for parameter uncertainty.")
@_options.walk(uncertain=False)
@_options.seed
@_options.jobs
@_options.out
@_reading.data_options
def backtest(deaths: str | None, exposures: str | None, out: Path, **options: Any) -> None:
    """Score each model's forecasts from past origins against what happened.

    DEATHS and EXPOSURES are as in "stmomo run".

    \b
    Example:
      stmomo backtest Deaths_1x1.txt Exposures_1x1.txt --sex male --years 1960-2019 --models auto,M1,M7
    """
    data = _reading.load(deaths, exposures, options["sex"], options)
    models, cells = _options.names(options["models"]) or usual_models(data), _options.fit_options(data, options)
    members = models if options["models"] else [name for name in models if name in STEADY]
    ensemble = [evaluation.Ensemble(members, options["ensemble"])] if options["ensemble"] else []
    direct = {name: options[name] for name in ("horizon", "origins", "window", "paths", "replicates", "seed", "n_jobs")}
    result = evaluation.backtest([*models, *ensemble], data, period=_options.period(options), **direct, **cells)
    tables = {f"backtest_by_{by}": result.summary(by) for by in ("horizon", "age", "origin")}
    # With age groups, or fewer ages than years ahead, there is no cohort to follow.
    with suppress(DataError):
        tables["backtest_cohorts"] = result.summary("horizon", cohorts=True)
    _options.write_tables(out, {"backtest": result.summary()} | tables)

    _options.write_figures(out, backtest_images(result))

    click.echo(_options.describe(data.select(cells["ages"], cells["years"])))
    click.echo(f"Forecasts 1 to {result.horizon} years ahead, from the origins {spans(result.origins)}\n")
    styles = dict.fromkeys(("rmse", "crps", "bias"), "{:.4f}".format) | {"coverage": "{:.0%}".format}
    click.echo(result.summary()[list(styles)].rename_axis(None).to_string(formatters=styles))
    click.echo(f"\nErrors are in log rates. Coverage is that of the 90% interval.\nThe results are in {out}")
