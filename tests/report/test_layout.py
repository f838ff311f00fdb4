"""The margins that the report works out, against matplotlib's own measure of what it drew."""

import io
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

import stmomo_py as stm
from stmomo_py.report import _figures, _png
from stmomo_py.report.internal import run_images
from tests.support import danish_fit


@pytest.mark.parametrize(("name", "font_size"), [("M1", 10), ("M2", 10), ("M7", 10), ("M7", 12), ("auto", 10)])
def test_no_label_is_cut_off_or_runs_into_another_panel(name, font_size, monkeypatch):
    drawn = []
    monkeypatch.setattr(_png, "_encoded", drawn.append)
    fit = stm.fit(name, stm.load_denmark(sex="male"), ages=range(55, 90)) if name == "auto" else danish_fit(name)
    with matplotlib.rc_context({"font.size": font_size}):
        sim = stm.simulate(fit, 30, paths=50, seed=1)
        run_images(sim, {} if name == "auto" else {name: fit}, None)
        assert len(drawn) >= 2
        for figure in drawn:
            boxes = [ax.get_tightbbox() for ax in figure.axes]
            assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
            assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_heatmap_in_a_shared_frame_is_the_one_drawn_alone():
    fits = {name: danish_fit(name) for name in ("M1", "M7")}
    shared = [imread(io.BytesIO(image)) for image in _figures.heatmaps(fits).values()]
    figure = _png.canvas(*_figures._SMALL)
    stm.plots.residual_heatmap(fits["M7"], ax=figure.add_subplot())
    alone = imread(io.BytesIO(_png.png(figure)))
    assert np.mean(shared[1] != alone) < 0.01 < np.mean(shared[0] != alone)
