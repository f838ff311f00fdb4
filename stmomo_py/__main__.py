"""``python -m stmomo_py`` is the ``stmomo`` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
