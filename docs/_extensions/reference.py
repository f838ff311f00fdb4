"""Make the reference from each module's `__all__`: summary tables in api/, and a page for each function and class."""

import functools
import inspect
import shutil
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS
from sphinx.util.nodes import make_refnode

import stmomo_py as stm
from tests.public_api import is_constructed

GENERATED = "generated"

# The top level's names, by the package that defines them. One from any other package is listed last.
TOPICS = {
    "Data": ("readers", "data"),
    "Fitting and forecasting": ("forecasters",),
    "Models": ("models", "fitting"),
    "Projections": ("projection", "life"),
    "Choosing a model": ("evaluation",),
    "Reports and files": ("report", "storage"),
    "Errors": ("errors",),
}

SUBMODULES = {name: getattr(stm, name) for name in stm.__all__ if inspect.ismodule(getattr(stm, name))}
MODULES = {"main": stm, **SUBMODULES}


def contents(module):
    """A module's public functions, and then its classes, by their full names."""
    values = {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    functions = {path: value for path, value in values.items() if inspect.isfunction(value)}
    classes = {path: value for path, value in values.items() if inspect.isclass(value)}
    return functions | classes


PUBLIC = {path: value for module in MODULES.values() for path, value in contents(module).items()}
# What two modules export has one page, under the first of them.
HOME = {value: path for path, value in reversed(PUBLIC.items())}


def file_name(path):
    """`fit` and `Fit` would be one file on Windows and macOS."""
    return f"{path}-class" if inspect.isclass(PUBLIC[path]) else path


def members(kind):
    """The methods and properties that we wrote, inherited ones included. Fields are in the class's own help."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith(stm.__name__)]
    callable_kinds = (property, functools.cached_property, classmethod, staticmethod)
    return sorted(
        {
            name
            for base in ours
            for name, member in vars(base).items()
            if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, callable_kinds))
        }
    )


def page_of(path):
    module, _, name = path.rpartition(".")
    title = path.replace(stm.__name__, "stm", 1)
    lines = [title, "=" * len(title), "", f".. currentmodule:: {module}", ""]
    value = PUBLIC[path]
    if inspect.isfunction(value):
        lines.append(f".. autofunction:: {name}")
    else:
        lines.append(f".. autoclass:: {name}")
        if members(value):
            lines += [f"   :members: {', '.join(members(value))}", "   :inherited-members:"]
    return "\n".join([*lines, ""])


def write_pages(app):
    folder = Path(app.srcdir, "api", GENERATED)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for path in HOME.values():
        (folder / f"{file_name(path)}.rst").write_text(page_of(path), encoding="utf-8")


def heading_of(module, value):
    if module is not stm:
        return "Functions" if inspect.isfunction(value) else "Classes"
    package = value.__module__.split(".")[1]
    return next((topic for topic, packages in TOPICS.items() if package in packages), "Other")


def rst(*lines):
    return "\n".join(["", "```{eval-rst}", *lines, "```", ""])


def add_tables(app, page, source):
    folder, _, name = page.partition("/")
    if folder != "api" or name not in MODULES:
        return
    module = MODULES[name]
    groups = {heading: [] for heading in [*TOPICS, "Other", "Functions", "Classes"]}
    for path, value in contents(module).items():
        groups[heading_of(module, value)].append(path)

    source[0] += rst(f".. module:: {module.__name__}")
    for heading, paths in groups.items():
        if paths:
            rows = [f"   {path.rpartition('.')[2]}" for path in paths]
            source[0] += f"\n## {heading}\n" + rst(".. autosummary::", "   :signatures: none", "", *rows)
    at_home = [path for paths in groups.values() for path in paths if HOME[PUBLIC[path]] == path]
    entries = [f"   {path.rpartition('.')[2]} <{GENERATED}/{file_name(path)}>" for path in at_home]
    source[0] += rst(".. toctree::", "   :hidden:", "", *entries)


def hide_private_constructor(app, what, name, value, options, signature, returns):
    if signature and inspect.isclass(value) and not is_constructed(value):
        return "", None
    return None


def link_types(app, config):
    """Link our own classes in a parameter's type. numpydoc would also link `bool` and the like to other sites."""
    DEFAULT_LINKS.clear()
    config.numpydoc_xref_param_type = True
    config.numpydoc_xref_ignore = "all"
    config.numpydoc_xref_aliases = {kind.__name__: path for kind, path in HOME.items() if inspect.isclass(kind)}


def link_by_short_name(app, env, node, text):
    """Help says `Life` or `stm.pricing.Annuity.value`, wherever that has its page."""
    if node.get("refdomain") != "py":
        return None
    target = node["reftarget"].removeprefix("stm.").removeprefix(f"{stm.__name__}.")
    # A lone word in lower case is more often an argument than a function of another module.
    is_plain_word = target.islower() and target.isalpha()
    for path, value in PUBLIC.items():
        spellings = [path.removeprefix(f"{stm.__name__}.")]
        if not is_plain_word or node["reftarget"] != target:
            spellings.append(path.rpartition(".")[2])
        for spelling in spellings:
            if target == spelling or target.startswith(f"{spelling}."):
                found = env.domains["py"].objects.get(HOME[value] + target.removeprefix(spelling))
                if found:
                    return make_refnode(app.builder, node["refdoc"], found.docname, found.node_id, text)
    return None


def setup(app):
    app.connect("config-inited", link_types, priority=100)
    app.connect("builder-inited", write_pages)
    app.connect("source-read", add_tables)
    # Before numpydoc's own handler, since the first answer stands.
    app.connect("autodoc-process-signature", hide_private_constructor, priority=100)
    app.connect("missing-reference", link_by_short_name)
    return {"parallel_read_safe": True}
