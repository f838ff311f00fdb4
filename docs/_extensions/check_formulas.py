"""Warn of a formula that cannot be typeset, by giving each to the same MathJax that the reader's browser will run."""

import functools
from pathlib import Path

import quickjs
from docutils import nodes
from sphinx.util import logging

logger = logging.getLogger(__name__)

# Two of these packages would draw a mistake instead of raising it. The third cannot run without a screen.
SETTINGS = """
var global = globalThis;
var MathJax = {
    loader: {
        paths: {mathjax: "."},
        load: ["adaptors/liteDOM", "input/tex-full"],
        require: (file) => (0, eval)(read(file)),
    },
    tex: {
        packages: {"[-]": ["noundefined", "noerrors", "bussproofs"]},
        formatError: (input, error) => { throw Error(error.message) },
    },
    startup: {typeset: false},
};
"""


@functools.cache
def mathjax(folder):
    def read(file):
        return Path(folder, file).read_text(encoding="utf-8")

    engine = quickjs.Context()
    engine.add_callable("read", read)
    engine.eval(SETTINGS)
    engine.eval(read("startup.js"))
    while engine.execute_pending_job():
        pass
    return engine.eval("(formula) => { MathJax.tex2mml(formula) }")


def as_written(node):
    """Sphinx splits a displayed formula at blank lines, and puts a part with several rows in an environment."""
    if isinstance(node, nodes.math) or node.get("no-wrap") or node.get("nowrap"):
        return [node.astext()]
    parts = node.astext().split("\n\n")
    return [rf"\begin{{split}}{part}\end{{split}}" if len(parts) > 1 or r"\\" in part else part for part in parts]


def check(app, tree):
    typeset = mathjax(app.config.mathjax_folder)
    for node in tree.findall(lambda node: isinstance(node, nodes.math | nodes.math_block)):
        for formula in as_written(node):
            try:
                typeset(formula)
            except quickjs.JSException as error:
                logger.warning("Cannot typeset %s. %s", formula, str(error).splitlines()[0], location=node)


def setup(app):
    app.add_config_value("mathjax_folder", "", "env")
    app.connect("doctree-read", check)
    return {"parallel_read_safe": True}
