"""Names that the examples in docstrings take for granted."""

import matplotlib
import numpy as np
import pandas as pd
import pytest

import stmomo_py as stm

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace, tmp_path):
    doctest_namespace.update(stm=stm, np=np, pd=pd, folder=tmp_path)
    yield
    from matplotlib import pyplot

    pyplot.close("all")
