"""``stmomo capital``: a portfolio's capital for mortality and longevity risk."""

import warnings
from pathlib import Path
from typing import Any

import click
import pandas as pd

from .. import longevity
from ..core.diagnostics import announce
from ..data import MortalityData
from ..errors import FileError, StMoMoError
from ..evaluation import best_by_bic
from ..evaluation.internal import MAX_AGE, check_years
from ..forecasters import Ensemble, ProjectionFit, fit, fit_all, fit_joint
from ..forecasters.internal import Source, as_fitted, components
from . import _options, _reading

_METHODS = {
    "run_off": "Run-off",
    "one_year": "One-year value at risk",
    "standard_formula": "Solvency II standard formula",
    "run_off_with_individual": "Run-off with individual risk",
    "longevity_shock": "Shock: mortality down 20%",
    "mortality_shock": "Shock: mortality up 15%",
    "catastrophe_shock": "Shock: 0.15% more die next year",
    "loading": "The loading's uncertainty alone",
}


@click.command()
@click.argument("policies")
@_options.files
@click.option("--interest", type=float, required=True, help="Effective yearly rate, such as 0.03.")
@click.option("--sex", help="Use this sex's data for every policy.  [default: each policy's own]")
@click.option("--model", help='For each sex: "auto", a model, "bic" or "ensemble".  [default: auto]')
@_options.long_run
@_options.cells
@click.option("--year", type=int, help="The valuation is at its start.  [default: the first projected]")
@click.option("--level", type=float, default=0.995, help="Confidence level.")
@click.option("--paths", type=int, default=10_000, help="Simulated paths for the run-off.")
@click.option("--refits", type=int, default=1000, help="Scenarios for the one-year view.")
@click.option(
    "--correlation", type=float, help="Fit the sexes apart, so correlated.  [default: jointly under auto, else 1]"
)
@_options.walk(uncertain=True)
@_options.seed
@_options.jobs
@_options.out
@_reading.loading_option
@_options.closing
@_reading.data_options
@_reading.policy_options
def capital(policies: str, deaths: str | None, exposures: str | None, out: Path, **options: Any) -> None:
    """Give a portfolio's capital: run-off, one-year and the Solvency II shocks.

    POLICIES is a CSV or xlsx table with columns age, sex, contract, term and amount; a spouse's pension adds
    spouse_amount, spouse_age and spouse_sex. DEATHS and EXPOSURES are as in "stmomo run". The fitted ages go down to
    the youngest life's.

    \b
    Example:
      stmomo capital policies.csv Deaths_1x1.txt Exposures_1x1.txt --interest 0.03
    """
    portfolio = _portfolio(policies, options)
    table = portfolio.to_frame()
    model = _options.chosen_model(options, "M1")
    # Capital's own default is this walk, so it is passed on only if the flags change it: some forecasters have none.
    period = None if options["lookback"] is None and options["drift_uncertainty"] else _options.period(options)
    people = _people(table)
    wanted = {sex: options["sex"] or sex or None for sex in people["sex"].unique()}
    populations = _populations(deaths, exposures, list(dict.fromkeys(wanted.values())), options)
    youngest = int(people["age"].min())
    jointly = model == _options.AUTO and len(populations) > 1 and options["correlation"] is None
    if jointly:
        fitted = _fitted_jointly(populations, options, youngest)
    else:
        fitted = {sex: _fitted(model, data, options, youngest) for sex, data in populations.items()}
    headings = [_heading(model, each) for each in fitted.values()]
    options["correlation"] = 1.0 if options["correlation"] is None else options["correlation"]
    direct = {
        name: options[name]
        for name in (
            "interest",
            "year",
            "max_age",
            "fit_ages",
            "level",
            "paths",
            "refits",
            "correlation",
            "seed",
            "n_jobs",
        )
    }
    bases = {sex: fitted[used] for sex, used in wanted.items()}
    result = longevity.capital(portfolio, bases, period=period, loading=_reading.loading(options["loading"]), **direct)
    summary, run_off = result.summary(), result.run_off
    tables = {"capital": summary, "risks": run_off.summary(result.level), "cash_flows": run_off.cash_flows.to_frame()}
    _options.write_tables(out, tables)

    click.echo("\n".join(headings))
    if len(wanted) > len(fitted):
        click.echo(f"Every sex is valued on these rates, because of --sex {options['sex']}.")
    if len(fitted) > 1:
        source = ", estimated by fitting them jointly" if jointly else ""
        click.echo(f"Correlation between the sexes: {run_off.correlation:.2g}{source}")
    count = table["count"].sum()
    click.echo(f"\nBest estimate of {count:,.0f} policies on 1 January {result.year}: {result.best_estimate:,.2f}")
    click.echo(f"\nCapital at {result.level * 100:g}%")
    for at, (method, (amount, share)) in enumerate(summary.iterrows()):
        click.echo("\n" * (at == 3) + f"  {_METHODS[str(method)]:<32}{amount:>20,.2f}{share:>9.2%}")
    click.echo("\nThe standard formula here leaves out lapses, expenses, disability, revision and all market risks.")
    if model not in (_options.AUTO, _options.ENSEMBLE):
        click.echo("The first two depend much on the model, and M1's are usually low. Compare --model auto.")
    click.echo(f"\nThe results are in {out}")


def _portfolio(file: str, options: dict[str, Any]) -> longevity.Portfolio:
    columns = _reading.pairs(options["policy_column"])
    try:
        with warnings.catch_warnings(record=True) as raised:
            return longevity.Portfolio(
                file, columns=columns, sheet=options["policy_sheet"], decimal=options["policy_decimal"]
            )
    except StMoMoError as error:
        raise type(error)(_reading.in_flags(str(error), _reading.POLICY_FLAGS)) from None
    finally:
        for each in raised:
            warnings.warn(_reading.in_flags(str(each.message), _reading.POLICY_FLAGS), each.category, stacklevel=1)


def _populations(
    deaths: str | None, exposures: str | None, sexes: list[str | None], options: dict[str, Any]
) -> dict[str | None, MortalityData]:
    found, faults = {}, []
    for sex in sexes:
        try:
            found[sex] = _reading.load(deaths, exposures, sex, options)
        except FileError as error:
            faults.append(error)
    if faults and found:
        raise FileError(
            f"The policies are for several sexes, and the data can be read only for {next(iter(found))!r}. Give data "
            f"for each, such as two R files; --sex would value all on the rates of one. The reason: {faults[0]}"
        )
    if faults:
        raise faults[0]
    first, *others = (data.to_frame() for data in found.values())
    if any(first.equals(other) for other in others):
        raise click.UsageError("The data are for one sex, but the policies for several. Say --sex to use them for all.")
    return found


def _people(policies: pd.DataFrame) -> pd.DataFrame:
    """The age and sex of each policyholder, and of each spouse with a pension."""
    holders = policies[["age", "sex"]]
    if "spouse_amount" not in policies:
        return holders
    spouses = policies.loc[policies["spouse_amount"] > 0, ["spouse_age", "spouse_sex"]]
    return pd.concat([holders, spouses.set_axis(holders.columns, axis=1)])


def _heading(model: str, fitted: Source) -> str:
    parts = [each for each, _ in components(as_fitted(fitted))]
    models = [each.fit for each in parts if isinstance(each, ProjectionFit)]
    if models:
        announce(check_years(models[0]))
    return f"{'+'.join(each.model.name for each in models) or model} on {_options.describe(parts[0].data)}"


def _fitted_jointly(populations: dict[Any, MortalityData], options: dict[str, Any], youngest: int) -> dict[Any, Source]:
    """At the ages that are reliable for every sex."""
    cells = min(
        (_options.auto_cells(data, options, youngest) for data in populations.values()),
        key=lambda each: len(each["ages"]),
    )
    return dict(fit_joint(_options.auto(options), populations, **cells))


def _fitted(model: str, data: MortalityData, options: dict[str, Any], youngest: int) -> Source:
    if model == _options.AUTO:
        return _options.fit_auto(data, options, youngest)
    cells = _options.fit_options(data, options, youngest)
    if model == _options.BIC:
        fits = fit_all(data, **cells)
        return fits[best_by_bic(fits, max(MAX_AGE + 1 - youngest, 1), period=_options.period(options))]
    return fit(Ensemble() if model == _options.ENSEMBLE else model, data, **cells)
