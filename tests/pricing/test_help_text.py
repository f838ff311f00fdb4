"""The paragraphs that docstrings share are filled in."""

import re

from tests.test_help import NAMES


def test_no_help_shows_the_name_of_a_shared_paragraph():
    assert not [name for name, (_, text, _) in NAMES.items() if re.search(r"^ *\{\w+\}$", text or "", re.MULTILINE)]
