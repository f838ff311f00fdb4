"""``stmomo run``: the main job."""

from pathlib import Path
from typing import Any

import click

from ..core.checks import probability
from ..core.diagnostics import is_sound
from ..core.display import spans
from ..data.internal import grid_of
from ..evaluation import best_by_bic, compare
from ..evaluation.internal import MAX_AGE, Question, checked_answer, usual_age
from ..finance import BlackScholes
from ..forecasters import EnsembleFit, fit_all, simulate
from ..forecasters.internal import STEADY, as_fitted, last_year, usual_models
from ..models import model as resolve
from ..pricing import UnitLinkedPureEndowment
from ..projection.internal import future_of, name_of
from . import _options


def _probabilities(context: click.Context, parameter: click.Parameter, text: str) -> list[float]:
    try:
        values = [float(part) for part in _options.names(text)]
    except ValueError:
        values = []
    if not values:
        raise click.BadParameter(f"{text!r} is not a list of numbers. Write it as 0.025,0.5,0.975.")
    return [probability(value, "Each of --quantiles") for value in values]


@click.command()
@_options.files
@_options.sex
@_options.cells
@_options.models
@click.option("--model", help='Model to simulate, or "ensemble".  [default: the best by BIC that projects soundly]')
@click.option("--horizon", type=int, help=f"Years to project.  [default: until the policyholder is {MAX_AGE}]")
@click.option("--paths", type=int, default=10_000, help="Simulated paths.")
@click.option("--quantiles", default="0.025,0.5,0.975", callback=_probabilities, help="Tables of q to write.")
@_options.walk(uncertain=False)
@_options.seed
@_options.out
@click.option("--age", type=int, help="Policy: age at issue.  [default: the youngest fitted, or 55 if that is older]")
@click.option("--year", type=int, help="Policy: year of issue.  [default: the first projected]")
@click.option("--term", type=int, default=20, help="Policy: years to maturity.")
@click.option("--guarantee", type=float, default=10_000.0, help="Policy: the least that is paid.")
@click.option("--units", type=float, default=1.0, help="Policy: shares in the fund.")
@click.option("--spot", type=float, default=10_000.0, help="Market: share price.")
@click.option("--rate", type=float, default=0.05, help="Market: force of interest.")
@click.option("--volatility", type=float, default=0.23404, help="Market: yearly volatility.")
def run(deaths: str | None, exposures: str | None, out: Path, **options: Any) -> None:
    """Fit, compare and simulate the models, price a unit-linked pure endowment, and write a report.

    DEATHS and EXPOSURES are HMD files, or CSV or xlsx tables. One long table, or a country's folder or zip, does
    for both. With neither, the shipped Danish data are used.

    \b
    Example:
      stmomo run Deaths_1x1.txt Exposures_1x1.txt --sex male --years 1970-2022 --exclude-years 2020-2021
    """
    policy = UnitLinkedPureEndowment(options["term"], options["guarantee"], options["units"])
    market = BlackScholes(options["spot"], options["rate"], options["volatility"])
    data = _options.load(deaths, exposures, options["sex"])
    cells, models = _options.fit_options(data, options), _options.names(options["models"]) or usual_models(data)
    mixed = _options.is_ensemble(options["model"])
    asked = [*STEADY] if mixed else [resolve(options["model"]).name] if options["model"] else []
    fits = fit_all(data, list(dict.fromkeys([resolve(name).name for name in models] + asked)), **cells)
    comparison, period = compare(fits), _options.period(options)

    first = next(iter(fits.values()))
    grid, last = grid_of(first.data), last_year(as_fitted(first))
    age = usual_age(grid) if options["age"] is None else options["age"]
    year = last + 1 if options["year"] is None else options["year"]
    horizon = max(year - last + MAX_AGE - age, 1) if options["horizon"] is None else options["horizon"]
    names = asked or [best_by_bic(fits, horizon, period=period)]
    source = EnsembleFit({name: fits[name] for name in names if is_sound(fits[name].diagnostics) or not mixed})
    simulation = simulate(source, horizon, paths=options["paths"], seed=options["seed"], period=period)
    found = checked_answer(simulation, Question(age, year, policy.term, policy, market), fits.values())
    tables = {"comparison": comparison, "q_mean": simulation.mean().q}
    quantiles = simulation.quantiles(options["quantiles"])
    tables |= {f"q_{p:g}": rates.q for p, rates in quantiles.items()}
    if not mixed:
        tables |= {"parameters": fits[names[0]].to_frame(), "fitted_q": fits[names[0]].rates.q}
    if found.median_q is not None:
        tables |= {"policy": found.table, "cohort_table": found.median_q.to_frame()}

    from ..report.internal import page, standard_figures, write_page

    context = click.get_current_context()
    used = {"models": ",".join(fits), "horizon": horizon, "age": age, "year": year, "clip": cells["clip"], "out": None}
    used |= {"ages": f"{grid.ages[0]}-{grid.ages[-1]}", "years": spans(grid.years)}
    command = _options.command_line(context, used)
    report = page(simulation, fits, found, quantiles, context.obj, command=command)
    _options.write_tables(out, tables)
    write_page(out / "report.html", report)
    for name, figure in standard_figures(simulation):
        _options.write_figure(out / f"{name}.png", figure)

    click.echo(f"{_options.describe(first.data)}, {first.nobs:,} cells\n")
    shown = comparison[["loglik", "npar", "aic", "bic", "likelihood", "converged"]].rename_axis(None)
    click.echo(shown.to_string(float_format="{:.2f}".format))
    if "note" in comparison.attrs:
        click.echo("The likelihood families differ, which explains part of the gaps between the models.")
    model, end = name_of(simulation), future_of(simulation).years[-1]
    click.echo(f"\nSimulated {model}: {simulation.paths:,} paths to {end}, seed {simulation.seed}.")
    if found.table is not None:
        click.echo(
            f"Policy: age {age} in {year}; on survival for {policy.term:g} years, the greater of "
            f"{policy.units:g} x a share now worth {market.spot:,.2f}, and {policy.guarantee:,.2f}.\n"
            f"Market: force of interest {market.rate:g}, volatility {market.volatility:g}.\n"
        )
        click.echo(found.as_text().to_string(col_space=11))
    click.echo(f"\nThe results are in {out}. Start with {out / 'report.html'}")
