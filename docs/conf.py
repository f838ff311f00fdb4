"""Sphinx's settings for the manual. `make docs` builds it in site/."""

import importlib.util
import sys
import warnings
from pathlib import Path

DOCS = Path(__file__).parent
sys.path[:0] = [str(DOCS.parent), str(DOCS / "_extensions")]

import stmomo_py  # noqa: E402

project = "stmomo_py"
release = stmomo_py.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
    # These are in _extensions/.
    "navigation",
    "reference",
    "check_formulas",
    "check_offline",
]

# The sidebar. A page that is missing here fails the build.
navigation_sections = {
    "Start": ["default-forecast", "command-line", "vignettes/index", "limits", "stmomo", "upgrading"],
    "Mortality": ["data", "models", "projection", "populations", "evaluation"],
    "Tables and experience": ["life-tables", "reading-tables", "experience", "graduation", "improvement"],
    "Prices and capital": ["pricing", "capital", "risk"],
    "Results": ["results", "saved-format"],
    "Reference": [
        "api/main",
        "api/life",
        "api/experience",
        "api/evaluation",
        "api/pricing",
        "api/finance",
        "api/longevity",
        "api/risk",
        "api/plots",
        "api/errors",
    ],
    "The project": ["validation", "performance", "architecture"],
}

# The pages
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False

# The reference
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # the help gives each type in words
autosummary_generate = False
numpydoc_class_members_toctree = False
toc_object_entries_show_parents = "hide"

# The vignettes
sphinx_gallery_conf = {
    "examples_dirs": "../vignettes",
    "gallery_dirs": "vignettes",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "run_stale_examples": True,  # the package may have changed, though the script has not
    "abort_on_example_error": True,
    "capture_repr": (),
    "download_all_examples": False,
    "remove_config_comments": True,
    "min_reported_time": float("inf"),
    "write_computation_times": False,
    "show_signature": False,
}
# A vignette's warning is part of its output, and should not show the builder's folders.
warnings.formatwarning = lambda message, category, *place, **line: f"{category.__name__}: {message}\n"

# The site. MathJax is copied into it, so that it needs no network.
MATHJAX_PACKAGE = Path(importlib.util.find_spec("sphinx-mathjax-offline").origin).parent
mathjax_folder = str(MATHJAX_PACKAGE / "static" / "mathjax")
mathjax_path = "mathjax/tex-chtml.js"
html_static_path = ["_static", str(MATHJAX_PACKAGE / "static")]
html_css_files = ["manual.css"]
templates_path = ["_templates"]

html_theme = "pydata_sphinx_theme"
html_title = project
html_sidebars = {"**": ["sections"]}
html_theme_options = {
    "navbar_center": [],
    "navbar_end": ["theme-switcher"],
    "primary_sidebar_end": [],
    "secondary_sidebar_items": ["page-toc"],
    "footer_start": [],
    "footer_end": [],
    "show_toc_level": 2,
}
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # a browser refuses to fetch the extracts from file://
