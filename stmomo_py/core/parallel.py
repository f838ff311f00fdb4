"""Long work: threads of the linear algebra library, and worker processes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from typing import Any, TypeVar, cast

from ..errors import StMoMoError
from .checks import integer
from .progress import progress_bar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks for one)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS to one thread: faster on matrices this small, and the same digits in every process."""
    threaded = [(library, count) for library in _blas_libraries() if (count := library.get_num_threads() or 1) > 1]
    for library, _ in threaded:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in threaded:
            library.set_num_threads(count)


def _run_batch(work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    with one_thread():
        return [work(task) for task in tasks]


def run(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    label: str,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
    batch: int = 1,
) -> list[Outcome]:
    """Do `work` on each task and return the outcomes in order.

    Closing the generator on the way out is what stops the workers on Ctrl-C.
    """
    if n_jobs is not None and integer(n_jobs, "n_jobs") == 0:
        raise StMoMoError("n_jobs cannot be 0. Give a number of workers, or -1 for one a core.")
    if len(tasks) == 1 and not progress:
        return _run_batch(work, tasks)
    from joblib import Parallel, delayed

    batches = (delayed(_run_batch)(work, tasks[at : at + batch]) for at in range(0, len(tasks), batch))
    try:
        workers = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # joblib's multiprocessing backend gives all its results at the end
        workers = Parallel(n_jobs=n_jobs)
    results = workers(batches)
    finished: Iterator[list[Outcome]] = (each for each in results) if isinstance(results, list) else results
    outcomes: list[Outcome] = []
    with (
        progress_bar(label, len(tasks), progress) as bar,
        closing(cast(Any, finished)),
    ):
        for done in finished:
            outcomes += done
            bar.update(len(done))
    return outcomes
