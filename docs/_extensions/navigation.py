"""Give the site its navigation, so that the pages can stay plain Markdown, which reads well on a git host too."""

import re

VIGNETTE_LINK = re.compile(r"\]\(\.\./vignettes/(\w*)(?:\.py)?\)")


def add_sections(app, page, source):
    if page != app.config.root_doc:
        return
    for caption, pages in app.config.navigation_sections.items():
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def link_vignettes(app, page, source):
    """In the repository such a link opens the script. In the site it opens the script's page, with its output."""
    source[0] = VIGNETTE_LINK.sub(lambda link: f"](vignettes/{link[1] or 'index'}.rst)", source[0])


def setup(app):
    app.add_config_value("navigation_sections", {}, "env")
    app.connect("source-read", add_sections)
    app.connect("source-read", link_vignettes)
    return {"parallel_read_safe": True}
