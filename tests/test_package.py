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
    {"forecasters"},
    {"experience"},
    {"projection", "state_space", "smoothing"},
    {"fitting"},
    {"models"},
    {"pricing", "risk"},
    {"readers"},
    {"data"},
    {"life", "finance"},
    {"likelihoods"},
    {"core"},
]
OF_LIBRARIES = {"_fields", "_replace", "_getframe", "_worksheet_path", "_parse_args"}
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


def packages():
    for folder in sorted((ROOT / "stmomo_py").glob("*/__init__.py")):
        yield {path: list(ast.walk(ast.parse(path.read_text()))) for path in folder.parent.glob("*.py")}


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def test_packages_import_only_what_the_others_declare():
    """That is a package's `__init__` and its `internal`, any module of `core`, the errors and the version."""
    for path, nodes in (item for package in packages() for item in package.items()):
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.level == 2 and node.module != "_version":
                package, _, module = (node.module or "").partition(".")
                assert package == "core" or module in ("", "internal"), f"{path} imports {node.module}"
                assert not any(is_private(alias.name) for alias in node.names), f"{path}: {ast.unparse(node)}"


def test_packages_touch_only_their_own_private_attributes():
    """A subclass may use what it inherits through `self`."""
    for package in packages():
        own = set(OF_LIBRARIES)
        for node in (node for nodes in package.values() for node in nodes):
            if isinstance(node, ast.FunctionDef):
                own.add(node.name)
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                own.add(getattr(node, "id", None) or node.attr)
        for path, nodes in package.items():
            for node in nodes:
                if isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in own:
                    assert ast.unparse(node.value) in ("self", "cls", "super()"), (
                        f"{path}:{node.lineno} uses {ast.unparse(node)}"
                    )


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
