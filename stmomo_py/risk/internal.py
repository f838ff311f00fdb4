"""What other packages may use of this one, beside its public names."""

from ..core.checks import Array
from ._inputs import as_size, losses
from ._surplus import KEPT, RuinSimulation

__all__ = ["KEPT", "as_size", "losses", "surplus_courses"]


def surplus_courses(simulation: RuinSimulation) -> tuple[list[Array], float]:
    """For each of the first `KEPT` paths, the time and the surplus just after each claim; and the premium rate."""
    return simulation._courses, simulation._premium_rate
