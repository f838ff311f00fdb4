"""Work on a second core, where a process can be forked safely. A fresh one would spend the gain on its imports."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

T = TypeVar("T")


def _can_fork() -> bool:
    is_alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and is_alone and len(os.sched_getaffinity(0)) > 1


@contextmanager
def meanwhile(work: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Start `work`, which must change nothing, and yield a function that waits for its result.

    If the other process gives none, or there can be none, that function does the work itself. So any error is raised
    in this process.
    """
    if not _can_fork():
        yield work
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_result, args=(work, sender, receiver), daemon=True)

    def result() -> T:
        try:
            outcome, raised = receiver.recv()
        except (EOFError, OSError):
            return work()
        for warning in raised:
            warnings.warn(warning, stacklevel=2)
        return outcome

    with receiver:
        with sender, suppress(OSError):  # too little memory, or too many processes
            process.start()
        try:
            yield result
        finally:
            if process.pid is not None:
                process.kill()
                process.join()


def _send_result(work: Callable[[], object], sender: Connection, receiver: Connection) -> None:
    receiver.close()  # so that sending fails, and does not wait, if the first process has died
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process answers Ctrl-C, and ends this one
    with suppress(Exception), warnings.catch_warnings(record=True) as raised:  # the first process will meet it again
        outcome = work()
        sender.send((outcome, [each.message for each in raised]))
