"""The report as a function."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..core.atomic import replacing
from ..core.checks import instance, integer, number, probability
from ..core.display import numbered
from ..data.internal import agree
from ..errors import ModelError, StMoMoError
from ..evaluation.internal import (
    Question,
    checked_answer,
    default_fit_of,
    difference,
    same_fit,
    second_opinions,
    usual_age,
)
from ..finance import BlackScholes
from ..finance.internal import InterestLike, compound
from ..forecasters.internal import Ranked, checked_fit, model_name
from ..pricing import Contract, UnitLinked
from ..projection import Simulation
from ..projection.internal import data_of, future_of, parts_of
from ..readers.internal import PathLike, as_path
from ._images import report_images

_USUAL_TERM = 20


def write_report(
    simulation: Simulation,
    path: PathLike,
    *,
    fits: Mapping[str, Ranked] | None = None,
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
    path : str or pathlib.Path
        The file to write. One that exists is replaced only once the new one is whole.
    fits : dict of str to Fit, optional
        The models to compare, such as `fit_all` returns. By default those simulated. Under the default
        forecaster, the report gives their answers too.
    age : int, optional
        That of the life. By default 55, or the nearest fitted age.
    year : int, optional
        The life has that age at its start. By default the first projected year.
    term : float, optional
        Of the survival probability. By default the contract's, or 20.
    contract : pricing.Contract or pricing.UnitLinked, optional
        What to price. Without one there is no premium.
    interest : float or finance.Interest, optional
        What a traditional contract is valued at: an effective yearly rate, or a term structure.
    market : finance.BlackScholes, optional
        What a unit-linked contract is valued in.
    quantiles : iterable of float, default (0.025, 0.5, 0.975)
        The columns of the table of q.
    title : str, optional
        The heading. By default it names the data.

    Raises
    ------
    ModelError
        If the simulation has no data behind it, or `fits` are of other data or cells.
    TableError
        If the simulation does not reach the life, or ends before the term.
    StMoMoError
        If `interest` or `market` is missing, or does not suit the contract.

    Warns
    -----
    ProjectionWarning
        If the answer is implausible beside the latest observed rates. The report says so too.

    Examples
    --------
    >>> fit = stm.fit("M1", stm.load_denmark(sex="male"), ages=range(55, 90))
    >>> sim = stm.simulate(fit, horizon=60, seed=1)
    >>> stm.write_report(sim, folder / "report.html", age=65, contract=stm.pricing.Annuity(), interest=0.03)
    """
    instance(simulation, Simulation, "simulation", "Pass a result of stm.simulate, and then the path.")
    if data_of(simulation) is None:
        raise ModelError("A report needs the data behind a simulation, and these paths have none. Use stm.export.")
    target = as_path(path)
    compared = _compared(simulation, fits)
    levels = [probability(p, "Each quantile") for p in quantiles]
    question = Question(
        age=usual_age(future_of(simulation)) if age is None else integer(age, "age", least=0),
        year=int(future_of(simulation).years[0]) if year is None else integer(year, "year"),
        term=(getattr(contract, "term", None) or _USUAL_TERM) if term is None else number(term, "term", above=0),
        contract=contract,
        basis=_basis(contract, interest, market),
    )
    found = checked_answer(simulation, question, compared.values())

    from ._page import page

    tables = simulation.quantiles(levels) if levels else {}
    fitted = default_fit_of(simulation)
    opinions = None if fitted is None else second_opinions(simulation, fitted, compared, question)
    images = report_images(simulation, compared)
    text = page(simulation, compared, found, tables, images, opinions=opinions, title=title)
    write_page(target, text)


def write_page(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def _compared(simulation: Simulation, fits: Mapping[str, Ranked] | None) -> dict[str, Ranked]:
    """The fits given, and any simulated one that is not among them."""
    remedy = "Pass the result of stm.fit_all."
    given = {} if fits is None else instance(fits, Mapping, "fits", remedy)  # type: ignore[type-abstract]
    named = {str(name): checked_fit(fit, "Each fit", remedy) for name, fit in given.items()}
    data = data_of(simulation)
    for name, fit in named.items():
        if data is not None and not agree(fit.data, data):
            raise ModelError(f"{name} and the simulated model are fitted to different data. Fit both to the same.")
    simulated = [part.origin for part in parts_of(simulation) if isinstance(part.origin, Ranked)]
    for name, fit in named.items():
        faults = [difference(own, fit) for own in simulated]
        if faults and all(faults):
            raise ModelError(f"{name} and the simulated model are fitted to {faults[0]}. Simulate one of the fits.")
    fits_shown = list(named.values())
    names = list(named)
    for fit in simulated:
        # A member with a window of its own cannot be ranked beside the rest.
        if not any(same_fit(fit, other) or difference(fit, other) for other in fits_shown):
            fits_shown.append(fit)
            names.append(model_name(fit))
    return dict(zip(numbered(names), fits_shown, strict=True))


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
