"""``stmomo price``: value one contract."""

from pathlib import Path
from typing import Any

import click

from .. import pricing
from ..core.diagnostics import warn
from ..errors import DataWarning
from ..evaluation.internal import MAX_AGE
from ..finance import BlackScholes, Rate
from ..life import Life, LifeTable, Makeham, SelectTable
from ..life.internal import FRACTIONAL, Fractional
from ..pricing.internal import KINDS
from ..readers import read_life_table
from ..storage import export
from . import _options, _reading

_MARKET = ("spot", "rate", "volatility")
_COHORT_FILE = "cohort_table.csv"  # as `run` writes it


@click.command()
@click.argument("contract", type=click.Choice(list(KINDS), case_sensitive=False), metavar="CONTRACT")
@click.option("--age", type=float, required=True, help="Age at issue.")
@click.option("--table", help="A life table file.  [default: the Standard Ultimate Life Table]")
@_reading.table_options
@click.option("--duration", type=float, help="Years since selection, on a select table.  [default: 0]")
@click.option("--close", type=int, help="Extend the table by Kannisto's model to this last age.")
@_options.close_ages
@_reading.loading_option
@click.option("--fractional", type=click.Choice(FRACTIONAL), default="udd", help="Deaths within a year of age.")
@click.option("--interest", type=float, help="Effective yearly rate, such as 0.04.")
@click.option("--term", type=float, help="Years of cover or of payment.")
@click.option("--benefit", type=float, help="The sum, or an annuity's yearly amount.  [default: 1]")
@click.option("--deferral", type=float, help="Years before cover or payment starts.")
@click.option("--frequency", type=int, help="Periods of payment a year.")
@click.option("--timing", help="end or continuous; for an annuity advance, arrears or continuous.")
@click.option("--escalation", type=float, help="Yearly growth of the benefit.")
@click.option("--guarantee", type=float, help="Annuity: years guaranteed. Unit-linked: the least that is paid.")
@click.option("--units", type=float, help="Unit-linked: shares in the fund.  [default: 1]")
@click.option("--growth", type=float, help="Unit-linked: yearly growth of the guarantee.")
@click.option("--charge", type=float, help="Unit-linked: yearly charge on the fund.")
@click.option("--spot", type=float, help="Unit-linked: share price.")
@click.option("--rate", type=float, help="Unit-linked: force of interest.")
@click.option("--volatility", type=float, help="Unit-linked: yearly volatility.")
@click.option("--reserves", type=click.Path(dir_okay=False, path_type=Path), help="Write the reserves to CSV or xlsx.")
def price(contract: str, age: float, fractional: Fractional, **options: Any) -> None:
    """Value a contract on a life table.

    CONTRACT is whole-life, term, pure-endowment, endowment, annuity, unit-linked-pure-endowment, unit-linked-term
    or unit-linked-endowment.

    \b
    Example:
      stmomo price endowment --age 45 --term 20 --benefit 10000 --interest 0.05
    """
    basis = {name: options.pop(name) for name in ("table", "close", "fit_ages", "duration", "loading", *_reading.TABLE)}
    given = {name: value for name, value in options.items() if value is not None}
    kind, terms = KINDS[contract]
    linked = contract.startswith("unit-linked")
    needed = (
        ["term", "guarantee", *_MARKET]
        if linked
        else ["interest"] + ["term"] * (contract not in ("whole-life", "annuity"))
    )
    if missing := [f"--{name}" for name in needed if name not in given]:
        raise click.UsageError(f"{contract} needs {' and '.join(missing)}.")
    if surplus := [f"--{name}" for name in given if name not in (*terms, *needed, "" if linked else "reserves")]:
        raise click.UsageError(f"{' and '.join(surplus)} cannot be used with {contract}. Leave that out.")

    policy = kind(**{name: given[name] for name in terms if name in given})
    life, label = _life(age, fractional, basis)
    if (loading := _reading.loading(basis["loading"])) is not None:
        life = life.scaled(loading)
        label = f"{label}, with the loading {basis['loading']}"
    figures = _linked(policy, life, given) if linked else _traditional(policy, life, given)
    click.echo(f"{repr(policy)[1:-1]}\nAge {age:g} on {label}\n")
    for name, value in figures.items():
        click.echo(f"{name:<28}{value:>16,.{2 if abs(value) >= 100 else 6}f}")


def _life(age: float, fractional: Fractional, basis: dict[str, Any]) -> tuple[Life, str]:
    arguments = _reading.table_arguments(basis)
    closes = basis["close"] is not None or basis["fit_ages"] is not None
    if basis["table"] is None:
        if arguments or closes or basis["duration"] is not None:
            raise click.UsageError(
                "Options such as --sheet, --sex, --year and --close describe a file. Give it with --table."
            )
        standard = Makeham(a=0.00022, b=2.7e-6, c=1.124).table()
        return standard.life(age, fractional=fractional), "the Standard Ultimate Life Table, a textbook basis"
    table = read_life_table(basis["table"], **arguments)
    label = table.label or basis["table"]
    if Path(basis["table"]).name == _COHORT_FILE and isinstance(table, LifeTable) and int(age) != table.q.index[0]:
        warn(
            f"{_COHORT_FILE} is for a life aged {table.q.index[0]} at issue, so this is the price when that life "
            f"reaches {age:g}. For a life of {age:g} now, write it again with stmomo run --age {int(age)}.",
            DataWarning,
        )
    if closes:
        table = table.closed(MAX_AGE if basis["close"] is None else basis["close"], fit_ages=basis["fit_ages"])
    if isinstance(table, SelectTable):
        duration = basis["duration"] or 0
        return table.life(age, duration=duration, fractional=fractional), f"{label}, {duration:g} years after selection"
    if basis["duration"] is not None:
        raise click.UsageError(f"--duration is for a select table, which {label} is not. Leave it out.")
    return table.life(age, fractional=fractional), label


def _traditional(policy: pricing.Contract, life: Life, given: dict[str, Any]) -> dict[str, Any]:
    interest = Rate(given["interest"])
    figures = {
        "Net single premium": policy.value(life, interest),
        "Standard deviation": policy.variance(life, interest) ** 0.5,
    }
    if policy.deferral or not isinstance(policy, pricing.Annuity):
        figures["Net yearly premium"] = policy.premium(life, interest)
    if "reserves" in given:
        export(policy.reserves(life, interest), given["reserves"])
    return figures


def _linked(policy: pricing.UnitLinked, life: Life, given: dict[str, Any]) -> dict[str, Any]:
    market = BlackScholes(*(given[name] for name in _MARKET))
    split = policy.split(life, market)
    return {
        "Net single premium": split.fund + split.guarantee,
        "  of which the fund": split.fund,
        "  of which the guarantee": split.guarantee,
        "Net yearly premium": policy.premium(life, market),
        "Delta": policy.delta(life, market),
    }
