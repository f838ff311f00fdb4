"""``stmomo run``: the main job."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ..core.checks import probability
from ..core.display import spans
from ..core.progress import stages
from ..evaluation import compare
from ..evaluation.internal import (
    MAX_AGE,
    Answer,
    Question,
    SecondOpinions,
    checked_answer,
    default_fit_of,
    second_opinions,
)
from ..finance import BlackScholes
from ..forecasters.internal import state_space_facts
from ..pricing import UnitLinkedPureEndowment
from ..projection import Simulation
from ..projection.internal import data_of, future_of, mean_and_quantiles, name_of
from ..report.internal import models_as_text, page, run_images, template, write_page
from . import _options, _reading
from ._analysis import Analysis, analyse
from ._second_core import meanwhile

_STAGES = 5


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
@click.option("--model", help='What to simulate: "auto", a model, "bic" or "ensemble".  [default: auto]')
@_options.long_run
@click.option("--horizon", type=int, help="Years to project.  [default: to the end of the policyholder's life]")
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
@_reading.loading_option
@_options.closing
@_reading.data_options
def run(deaths: str | None, exposures: str | None, out: Path, **options: Any) -> None:
    """Forecast mortality, price a unit-linked pure endowment, compare the classical models, and write a report.

    DEATHS and EXPOSURES are HMD files, or CSV or xlsx tables. One long table, or a country's folder or zip, does
    for both. With neither, the shipped Danish data are used. --lookback and the drift flags imply --model bic.

    \b
    Example:
      stmomo run Deaths_1x1.txt Exposures_1x1.txt --sex male
    """
    policy = UnitLinkedPureEndowment(options["term"], options["guarantee"], options["units"])
    market = BlackScholes(options["spot"], options["rate"], options["volatility"])
    model = _options.chosen_model(options, _options.BIC)
    with stages(_STAGES) as stage:
        stage("Reading the data")
        data = _reading.load(deaths, exposures, options["sex"], options)
        stage("Fitting and simulating")
        analysis, priced = _closed_and_loaded(analyse(model, data, options), options)
        simulation = analysis.simulation
        fits = analysis.fits

        stage("Pricing the policy")
        question = Question(analysis.age, analysis.year, policy.term, policy, market)
        fitted = default_fit_of(simulation)

        with meanwhile(lambda: run_images(priced, fits, analysis.beside)) as drawn:
            found = checked_answer(priced, question, fits.values())
            opinions = None if fitted is None else second_opinions(simulation, fitted, fits, question)
            stage("Finding the tables of q")
            mean, quantiles = mean_and_quantiles(simulation, options["quantiles"])
            tables = _tables(analysis, found, opinions)
            tables |= {"q_mean": mean.q} | {f"q_{p:g}": rates.q for p, rates in quantiles.items()}
            stage("Drawing the figures and the report")
            template()  # compiled while the figures are still being drawn
            images, files = drawn()

        context = click.get_current_context()
        command = _options.command_line(context, _spelt_out(model, analysis))
        report = page(priced, fits, found, quantiles, images, warnings=context.obj, opinions=opinions, command=command)
        _options.write_tables(out, tables)
        write_page(out / "report.html", report)
        _options.write_figures(out, files)

    if fits:
        _echo_comparison(analysis, tables["comparison"])
    if opinions is not None and len(opinions.models):
        click.echo(f"\n{models_as_text(opinions, found).rename_axis(None).to_string()}")
    end = future_of(simulation).years[-1]
    click.echo(f"\nSimulated {name_of(simulation)}: {simulation.paths:,} paths to {end}, seed {simulation.seed}.")
    if fitted is not None:
        facts = state_space_facts(fitted)
        click.echo(_options.describe(fitted.data))
        click.echo(f"Long-run improvement: {facts['Long-run rate']}. Passing shocks: {facts['Passing shocks']}.")
    if found.table is not None:
        click.echo(
            f"Policy: age {question.age} in {question.year}; on survival for {policy.term:g} years, the greater of "
            f"{policy.units:g} x a share now worth {market.spot:,.2f}, and {policy.guarantee:,.2f}.\n"
            f"Market: force of interest {market.rate:g}, volatility {market.volatility:g}.\n"
        )
        click.echo(found.as_text().to_string(col_space=11))
    click.echo(f"\nThe results are in {out}. Start with {out / 'report.html'}")


def _closed_and_loaded(analysis: Analysis, options: dict[str, Any]) -> tuple[Analysis, Simulation]:
    """The analysis under any loading, and the simulation to price on."""
    simulation = analysis.simulation
    usual_closing = options["fit_ages"] is None and options["max_age"] == MAX_AGE
    priced = simulation if usual_closing else simulation.closed(options["max_age"], fit_ages=options["fit_ages"])
    if (loading := _reading.loading(options["loading"])) is None:
        return analysis, priced
    # Closed first, so that the loading reaches the oldest ages as it is.
    followed = priced.closed() if usual_closing and not future_of(simulation).grouped else priced
    return replace(analysis, simulation=simulation.scaled(loading)), followed.scaled(loading)


def _tables(analysis: Analysis, found: Answer, opinions: SecondOpinions | None) -> dict[str, pd.DataFrame]:
    tables = {}
    if analysis.fits:
        tables["comparison"] = compare(analysis.fits)
    if analysis.single is not None:
        tables |= {"parameters": analysis.single.to_frame(), "fitted_q": analysis.single.rates.q}
    if found.table is not None and found.median_q is not None:
        tables |= {"policy": found.table, "cohort_table": found.median_q.to_frame()}
    if (fitted := default_fit_of(analysis.simulation)) is not None:
        tables |= {"fitted_q": fitted.rates.q, "improvement": fitted.to_frame()}
    if opinions is not None and len(opinions.models):
        tables["classical_answers"] = opinions.models
    return tables


def _spelt_out(model: str, analysis: Analysis) -> dict[str, Any]:
    """The defaults that depended on the data. Under auto the ages stay unsaid, for it has its own."""
    data = data_of(analysis.simulation)
    assert data is not None
    used = {"model": model, "models": ",".join(analysis.fits), "age": analysis.age, "year": analysis.year, "out": None}
    used |= {"horizon": future_of(analysis.simulation).shape[1], "years": spans(data.years)}
    used["clip"] = _options.fit_options(data, click.get_current_context().params)["clip"]
    if model == _options.AUTO:
        return used | {"drift_uncertainty": None}
    return used | {"ages": f"{data.ages[0]}-{data.ages[-1]}"}


def _echo_comparison(analysis: Analysis, comparison: pd.DataFrame) -> None:
    first = next(iter(analysis.fits.values()))
    click.echo(f"{_options.describe(first.data)}, {first.nobs:,} cells\n")
    shown = comparison[["loglik", "npar", "aic", "bic", "likelihood", "converged"]].rename_axis(None)
    click.echo(shown.to_string(float_format="{:.2f}".format))
    if "note" in comparison.attrs:
        click.echo("The likelihood families differ, which explains part of the gaps between the models.")
