"""Links, and the families of distributions for the deaths. Other packages may use these names; users never see them."""

from ._binomial import Binomial
from ._family import Family, Observed
from ._links import KANNISTO, LINKS, Link, convert
from ._negative_binomial import NoOverdispersion
from ._poisson import Poisson

__all__ = ["FAMILIES", "KANNISTO", "LINKS", "Family", "Link", "Observed", "convert", "usual_family"]

# Each as a fit starts from it. A link's usual family is the first that takes it.
_ALL: tuple[Family, ...] = (Poisson(), Binomial(), NoOverdispersion())
FAMILIES = {family.name: family for family in _ALL}


def usual_family(link: str) -> Family:
    return next(family for family in _ALL if link in family.links)
