"""The ``stmomo`` command."""

import gc
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from .._version import __version__
from ..core.progress import above_progress
from ..errors import StMoMoError
from ._backtest import backtest
from ._capital import capital
from ._price import price
from ._reading import flags_of, in_flags
from ._run import run

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110})
@click.version_option(__version__, prog_name="stmomo")
def _stmomo() -> None:
    """Stochastic mortality models, from deaths and exposures to a premium.

    \b
    Example:
      stmomo run Deaths_1x1.txt Exposures_1x1.txt --sex female
    """


for _command in (run, price, backtest, capital):
    _stmomo.add_command(_command)


def _in_options(message: str, arguments: Sequence[str]) -> str:
    command = _stmomo.commands.get(arguments[0]) if arguments else None
    return message if command is None else in_flags(message, flags_of(command))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status. A user's mistake is one line, with no traceback."""
    if arguments is not None:
        return _status(arguments)
    # As a process of its own. Loading matplotlib and drawing make many objects and little garbage, so the collector
    # looks less often, and not again as the process ends.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = _status(sys.argv[1:])
    gc.freeze()
    return status


def _status(words: Sequence[str]) -> int:
    shown: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.append(str(message))
            with above_progress():
                click.echo(f"Warning: {_in_options(str(message), words)}", err=True)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = show
            return int(_stmomo.main(words, prog_name="stmomo", standalone_mode=False, obj=shown) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 2
    except click.ClickException as error:
        message, status = error.format_message(), 2
    except (StMoMoError, OSError) as error:
        message, status = _in_options(str(error), words), 1
    except MemoryError:
        message, status = "There is not enough memory. Use fewer paths or a shorter horizon.", 1
    except click.Abort:
        message, status = "Interrupted.", 130
    print(f"Error: {' '.join(message.split())}", file=sys.stderr)
    return status
