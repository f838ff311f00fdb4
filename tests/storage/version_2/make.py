"""How the files in this folder were made. They are permanent: add to them if you must, but never write one again."""

import json
from collections.abc import Mapping
from pathlib import Path

import stmomo_py as stm

FOLDER = Path(__file__).parent


def figure(result):
    """One number that depends on all that was saved."""
    if isinstance(result, Mapping):
        return sum(map(figure, result.values()))
    if isinstance(result, stm.Simulation):
        return float(result.life(85, 2013).survival(4).mean())
    if isinstance(result, stm.StateSpace | stm.experience.FittedLoading):
        return float(result.to_frame().sum(axis=None))
    return float(stm.forecast(result, 35).rates.q.loc[85, 2047])


def results():
    data = stm.load_denmark("female").select(range(80, 92), range(1998, 2013))
    auto = stm.StateSpace(long_run_rate=0.01, shock_years=[2011])
    recent = stm.Projection("M3", window=12, period=stm.RandomWalk(8), cohort=stm.ARIMA((1, 0, 0)), replicates=3)
    mixed = stm.fit(stm.Ensemble({"auto": auto, "recent": recent}), data)
    both = {"female": data, "male": stm.load_denmark("male").select(data.ages, data.years)}
    li_lee = stm.fit_joint(stm.LiLee(max_slope=0.9), both)
    loading = stm.experience.fit_loading(data, data.rates.scaled(1.1))
    return {
        "p_spline": stm.fit(stm.PSpline(smoothing=(100, 1e4)), data),
        "loading": loading,
        "loaded_simulation": stm.simulate(mixed, 4, paths=6, seed=1).scaled(loading),
        "li_lee": li_lee,
        "joint_state_space": stm.fit_joint("auto", both),
        "apart": stm.fit_joint("M1", both),
        "joint_simulation": stm.simulate(li_lee, 4, paths=6, seed=1),
        "state_space": auto,
        "state_space_fit": stm.fit("auto", data),
        "negative_binomial": stm.fit(stm.Model("Static", family="negative_binomial"), data),
        "ensemble": mixed,
        "simulation": stm.simulate(mixed, 4, paths=6, seed=1).closed(100),
        "given_rates": stm.Simulation.from_rates([[[0.1, 0.2]] * 4] * 4, ages=range(85, 89), years=range(2013, 2017)),
    }


if __name__ == "__main__":
    expected = json.loads(file.read_text()) if (file := FOLDER / "expected.json").exists() else {}
    for name, result in results().items():
        if name not in expected:
            stm.save(result, FOLDER / f"{name}.stmomo")
            expected[name] = figure(result)
    file.write_text(json.dumps(expected, indent=1) + "\n")
