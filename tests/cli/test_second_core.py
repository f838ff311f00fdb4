import os
import sys
import time
import warnings

import pytest

from stmomo_py.cli import _second_core, main
from stmomo_py.cli._second_core import meanwhile

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(_second_core, "_can_fork", lambda: True)


def test_the_work_is_done_elsewhere_and_its_warnings_come_back():
    def work():
        warnings.warn("from afar", stacklevel=1)
        return os.getpid()

    with pytest.warns(UserWarning, match="from afar"), meanwhile(work) as result:
        assert result() != os.getpid()


def test_an_error_is_raised_here():
    with meanwhile(lambda: 1 / 0) as result, pytest.raises(ZeroDivisionError):
        result()


def test_the_work_of_a_process_that_dies_is_done_here():
    here = os.getpid()
    with meanwhile(lambda: "done" if os.getpid() == here else os._exit(1)) as result:
        assert result() == "done"


def test_an_error_here_ends_the_other_process():
    with pytest.raises(KeyboardInterrupt), meanwhile(lambda: time.sleep(600)):
        raise KeyboardInterrupt
    assert not _second_core.multiprocessing.active_children()


def test_one_core_and_two_write_the_same_files(tmp_path, monkeypatch):
    def written(folder):
        assert main(["run", "--models", "M1,M6", "--paths", "100", "--out", str(folder)]) == 0
        return {file.name: file.read_bytes() for file in folder.iterdir()}

    two = written(tmp_path / "two")
    monkeypatch.setattr(_second_core, "_can_fork", lambda: False)
    assert written(tmp_path / "one") == two
