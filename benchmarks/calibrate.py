"""Write the shipped constants of the default forecaster. Different constants must get a different name."""

import json

import stmomo_py as stm
from stmomo_py.forecasters.internal import settings_of

from .harness import ROOT
from .panel import countries, populations

NAME = "HMD 1960-2019"
AGES = range(101)  # older rates owe much to how their exposures were estimated
YEARS = range(1960, 2020)
DIGITS = 4

if __name__ == "__main__":
    learned = stm.StateSpace.calibrate(populations(countries()), ages=AGES, years=YEARS, name=NAME)
    print(learned.to_frame().round(DIGITS))
    exact = json.dumps(settings_of(learned).constants.plain())
    constants = json.loads(exact, parse_float=lambda text: float(f"{float(text):.{DIGITS}g}"))
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in constants.items())
    text = f'{{"name": {json.dumps(NAME)}, "constants": {{\n{lines}\n}}}}\n'
    (ROOT / "stmomo_py" / "state_space" / "calibration.json").write_text(text)
