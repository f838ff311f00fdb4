"""Progress bars. One appears after a second, and by default only in a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

_DELAY = 1.0  # seconds


def progress_bar(label: str, total: int | None, progress: bool | None) -> Any:
    from tqdm.auto import tqdm

    hidden = None if progress is None else not progress
    return tqdm(total=total, desc=label, disable=hidden, delay=0 if progress else _DELAY, leave=False)


@contextmanager
def counting(label: str, progress: bool | None) -> Iterator[Callable[[], object]]:
    """For work of unknown length: yield a function to call after each step."""
    with progress_bar(label, None, progress) as bar:
        yield bar.update


@contextmanager
def stages(count: int) -> Iterator[Callable[[str], None]]:
    """Shown at once in a terminal. Yield a function to call with each stage's name as it starts."""
    if not sys.stderr.isatty():
        yield lambda name: None
        return
    from tqdm import tqdm

    class Unwatched(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # tqdm's watching thread would make it unsafe to fork

    with Unwatched(total=count, desc="Starting", leave=False, bar_format="[{n}/{total}] {desc}") as bar:

        def start(name: str) -> None:
            bar.n += 1
            bar.set_description_str(name)

        yield start


def above_progress() -> AbstractContextManager[None]:
    """While this holds, any bar is out of the way of a message."""
    from tqdm import tqdm

    return tqdm.external_write_mode(file=sys.stderr)
