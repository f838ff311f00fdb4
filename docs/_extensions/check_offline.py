"""Warn of a page or style sheet that loads anything from another host. A link for the reader to follow is fine."""

import re
from pathlib import Path

from sphinx.util import logging

logger = logging.getLogger(__name__)

REMOTE = r"""["']?((?:https?:)?//[^\s"'>)]+)"""
LOADS = [
    re.compile(pattern + REMOTE, re.IGNORECASE)
    for pattern in (
        r"<\w[^<>]*\s(?:src|srcset|data|poster)=",
        r"<(?:link|image|use)\b[^<>]*href=",
        r"url\(\s*",
        r"@import\s+",
    )
]


def check(app, error):
    if error is not None:
        return
    for file in sorted(Path(app.outdir).rglob("*")):
        if file.suffix in (".html", ".css"):
            text = file.read_text(encoding="utf-8")
            for address in (address for pattern in LOADS for address in pattern.findall(text)):
                logger.warning("%s loads %s, but the site must need no network.", file.name, address)


def setup(app):
    # After the theme and the gallery have written their last files.
    app.connect("build-finished", check, priority=900)
    return {"parallel_read_safe": True}
