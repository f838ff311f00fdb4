"""The named options that several methods share, as types."""

from typing import Literal, TypeAlias

ExposureType: TypeAlias = Literal["central", "initial"]
Fractional: TypeAlias = Literal["udd", "constant_force", "balducci"]
LifeKind: TypeAlias = Literal["cohort", "period"]
LinkName: TypeAlias = Literal["log", "cloglog", "logit"]
ScaledOn: TypeAlias = Literal["q", "force"]
Sex: TypeAlias = Literal["male", "female"]
