"""The shape of the package: its layers, its public names and what importing it costs."""

import ast
import subprocess
import sys

import pytest

import stmomo_py as stm
from tests.public_api import listing
from tests.support import ROOT

LAYERS = [
    {"cli"},
    {"report"},
    {"plots", "storage"},
    {"evaluation", "longevity"},
    {"projection"},
    {"fitting"},
    {"models"},
    {"pricing", "risk"},
    {"readers"},
    {"data"},
    {"life", "finance"},
]
DEPTH = {package: depth for depth, layer in enumerate(LAYERS) for package in layer}


def test_imports_point_down_the_layers():
    source = ROOT / "stmomo_py"
    assert {path.parent.name for path in source.glob("*/__init__.py")} <= set(DEPTH)
    for path in source.rglob("*.py"):
        if path.parent == source and path.stem in ("__init__", "__main__"):
            continue
        own = DEPTH.get(path.parent.name, len(LAYERS))
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "stmomo_py" not in ast.unparse(node), f"{path} imports the package by name"
            if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(source).parts):
                targets = [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
                assert all(DEPTH.get(target, len(LAYERS)) >= own for target in targets), f"{path} imports {targets}"


def test_slow_libraries_load_on_first_use():
    slow = ("matplotlib", "scipy.stats", "scipy.optimize", "statsmodels", "pmdarima", "openpyxl", "joblib", "jinja2")
    code = f"import sys, stmomo_py; print([name for name in {slow} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == "[]"


def test_public_names_change_only_on_purpose():
    """A line of the file may gain an optional argument, but never go: programs depend on it."""
    assert list(listing()) == (ROOT / "tests" / "public_api.txt").read_text().splitlines()


def test_unknown_attribute():
    with pytest.raises(AttributeError, match="no attribute 'fitt'"):
        _ = stm.fitt
