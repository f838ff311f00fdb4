"""Contracts by the names that a policy file and the command line give them, each with the terms that it takes."""

from collections.abc import Callable
from typing import Any

from ._annuity import Annuity
from ._traditional import Endowment, PureEndowment, TermInsurance, WholeLife
from ._unit_linked import UnitLinkedEndowment, UnitLinkedPureEndowment, UnitLinkedTermInsurance

_COVER = ("benefit", "deferral", "frequency", "timing", "escalation")
_FUND = ("term", "guarantee", "units", "growth", "charge")
KINDS: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "whole-life": (WholeLife, _COVER),
    "term": (TermInsurance, ("term", *_COVER)),
    "pure-endowment": (PureEndowment, ("term", "benefit")),
    "endowment": (Endowment, ("term", *_COVER)),
    "annuity": (Annuity, ("term", "guarantee", *_COVER)),
    "unit-linked-pure-endowment": (UnitLinkedPureEndowment, _FUND),
    "unit-linked-term": (UnitLinkedTermInsurance, (*_FUND, "frequency", "timing")),
    "unit-linked-endowment": (UnitLinkedEndowment, (*_FUND, "frequency", "timing")),
}
