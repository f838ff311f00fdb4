"""The report as a function."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._atomic import replacing
from .._checks import instance, integer, listening, number, probability
from ..errors import ModelError, StMoMoError
from ..evaluation._compare import difference
from ..finance import BlackScholes
from ..finance._interest import InterestLike, compound
from ..fitting import Fit
from ..pricing import Contract, UnitLinked
from ..projection import Simulation
from ..readers._files import PathLike, as_path
from ._answer import Question, answer, usual_age


def write_report(
    simulation: Simulation,
    path: PathLike,
    *,
    fits: Mapping[str, Fit] | None = None,
    age: int | None = None,
    year: int | None = None,
    term: float | None = None,
    contract: Contract | UnitLinked | None = None,
    interest: InterestLike | None = None,
    market: BlackScholes | None = None,
    quantiles: Iterable[float] = (0.025, 0.5, 0.975),
    title: str | None = None,
) -> None:
    """Write an analysis as one HTML file that needs no network.

    It leads with life expectancy, survival and the premium, and ends with the settings that reproduce them.

    Parameters
    ----------
    simulation : Simulation
        Life expectancy needs a horizon that takes the life to age 120.
    path : str or Path
    fits : dict of Fit, optional
        The models to compare, such as `fit_all` returns. By default those simulated.
    age, year : int, optional
        The life. By default 55, or the nearest fitted age, in the first projected year.
    term : float, optional
        Of the survival probability. By default the contract's, or 20.
    contract : optional
        From `stmomo_py.pricing`. Without one there is no premium.
    interest, market : optional
        What a traditional or a unit-linked contract is valued at.
    quantiles : list of float
        The columns of the table of q.
    title : str, optional

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> sim = stm.simulate(fit, horizon=60, seed=1)
    >>> stm.write_report(sim, folder / "report.html", age=65, contract=stm.pricing.Annuity(), interest=0.03)
    """
    instance(simulation, Simulation, "simulation", "Pass a result of stm.simulate, and then the path.")
    target, compared = as_path(path), _compared(simulation, fits)
    levels = [probability(p, "Each quantile") for p in quantiles]
    with listening() as heard:
        question = Question(
            age=usual_age(simulation._fits[0]) if age is None else integer(age, "age", least=0),
            year=simulation._first_projected if year is None else integer(year, "year"),
            term=(getattr(contract, "term", None) or 20) if term is None else number(term, "term", above=0),
            contract=contract,
            basis=_basis(contract, interest, market),
        )
        found = answer(simulation, question, compared.values())

    from ._page import page

    tables = simulation.quantiles(levels) if levels else {}
    write_page(target, page(simulation, compared, found, tables, heard, title=title))


def write_page(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def _compared(simulation: Simulation, fits: Mapping[str, Fit] | None) -> dict[str, Fit]:
    """The fits given, and any simulated one that is not among them."""
    remedy = "Pass the result of stm.fit_all."
    given = {} if fits is None else instance(fits, Mapping, "fits", remedy)  # type: ignore[type-abstract]
    named = {str(name): instance(fit, Fit, "Each fit", remedy) for name, fit in given.items()}
    for name, fit in named.items():
        if fault := difference(simulation._fits[0], fit):
            raise ModelError(f"{name} and the simulated model are fitted to {fault}. Simulate one of the fits.")
    for fit in simulation._fits:
        if not any((each.model.name, each.loglik) == (fit.model.name, fit.loglik) for each in named.values()):
            name = fit.model.name
            named[f"{name} ({len(named) + 1})" if name in named else name] = fit
    return named


def _basis(contract: Any, interest: InterestLike | None, market: BlackScholes | None) -> Any:
    if not isinstance(contract, Contract | UnitLinked | None):
        raise StMoMoError(f"contract is a {type(contract).__name__}. Pass one from stm.pricing, such as Annuity().")
    if contract is None:
        if interest is not None or market is not None:
            raise StMoMoError("interest and market value a contract, but there is none. Give contract= too.")
        return None
    if isinstance(contract, UnitLinked):
        if market is None or interest is not None:
            raise StMoMoError("A unit-linked contract is valued in a market. Give market=, and no interest.")
        return market
    if interest is None or market is not None:
        raise StMoMoError("This contract is valued at interest. Give interest=, and no market.")
    return compound(interest)
