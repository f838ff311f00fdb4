"""``stmomo capital``: a portfolio's capital for mortality and longevity risk."""

from pathlib import Path
from typing import Any

import click

from .. import longevity
from ..core.diagnostics import announce
from ..evaluation.internal import check_years
from ..forecasters import Ensemble, ProjectionFit, fit
from ..forecasters.internal import as_fitted, components
from . import _options

_METHODS = {
    "run_off": "Run-off",
    "one_year": "One-year value at risk",
    "standard_formula": "Solvency II standard formula",
    "run_off_with_individual": "Run-off with individual risk",
    "longevity_shock": "Shock: mortality down 20%",
    "mortality_shock": "Shock: mortality up 15%",
}


@click.command()
@click.argument("policies")
@_options.files
@click.option("--interest", type=float, required=True, help="Effective yearly rate, such as 0.03.")
@click.option("--sex", help="Use this sex's data for every policy.  [default: each policy's own]")
@click.option("--model", default="M1", help='Model to fit to each sex, or "ensemble".')
@_options.cells
@click.option("--level", type=float, default=0.995, help="Confidence level.")
@click.option("--paths", type=int, default=10_000, help="Simulated paths for the run-off.")
@click.option("--refits", type=int, default=1000, help="Scenarios for the one-year view.")
@click.option("--correlation", type=float, default=1.0, help="Between the sexes' future mortality.")
@_options.walk(uncertain=True)
@_options.seed
@_options.jobs
@_options.out
def capital(policies: str, deaths: str | None, exposures: str | None, out: Path, **options: Any) -> None:
    """Give a portfolio's capital: run-off, one-year and the Solvency II shocks.

    POLICIES is a CSV or xlsx table with columns age, sex, contract, term and amount. DEATHS and EXPOSURES are as in
    "stmomo run". The fitted ages go down to the youngest policyholder's.

    \b
    Example:
      stmomo capital policies.csv Deaths_1x1.txt Exposures_1x1.txt --years 1970-2019 --interest 0.03
    """
    portfolio = longevity.Portfolio(policies)
    table, mixed = portfolio.to_frame(), _options.is_ensemble(options["model"])
    fitted, headings = {}, []
    wanted = {sex: options["sex"] or sex or None for sex in table["sex"].unique()}
    populations = {sex: _options.load(deaths, exposures, sex) for sex in dict.fromkeys(wanted.values())}
    first, *others = (data.to_frame() for data in populations.values())
    if any(first.equals(other) for other in others):
        raise click.UsageError("The data are for one sex, but the policies for several. Say --sex to use them for all.")
    for sex, data in populations.items():
        cells = _options.fit_options(data, options, int(table["age"].min()))
        fitted[sex] = fit(Ensemble() if mixed else options["model"], data, **cells)
        models = [each.fit for each, _ in components(as_fitted(fitted[sex])) if isinstance(each, ProjectionFit)]
        announce(check_years(models[0]))
        headings.append(f"{'+'.join(each.model.name for each in models)} on {_options.describe(fitted[sex].data)}")
    direct = {name: options[name] for name in ("interest", "level", "paths", "refits", "correlation", "seed", "n_jobs")}
    bases = {sex: fitted[used] for sex, used in wanted.items()}
    result = longevity.capital(portfolio, bases, period=_options.period(options), **direct)
    summary, run_off = result.summary(), result.run_off
    tables = {"capital": summary, "risks": run_off.summary(result.level), "cash_flows": run_off.cash_flows.to_frame()}
    _options.write_tables(out, tables)

    click.echo("\n".join(headings))
    if len(fitted) > 1:
        click.echo(f"Correlation between the sexes: {run_off.correlation:g}")
    click.echo(f"\nBest estimate of {table['count'].sum():,.0f} policies: {result.best_estimate:,.2f}")
    click.echo(f"\nCapital at {result.level * 100:g}%")
    for at, (method, (amount, share)) in enumerate(summary.iterrows()):
        click.echo("\n" * (at == 3) + f"  {_METHODS[method]:<30}{amount:>20,.2f}{share:>9.2%}")
    if not mixed:
        click.echo("\nThe first two depend much on the model, and M1's are usually low. Compare --model ensemble.")
    click.echo(f"\nThe results are in {out}")
