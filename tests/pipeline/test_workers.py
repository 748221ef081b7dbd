import os
import signal
import time

import psutil
import pytest

from harris.errors import HarrisError
from harris.pipeline.workers import WorkerPool


def doubled_after_one_death(marker):
    if marker.name == "3" and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return 2 * int(marker.name)


def test_work_whose_worker_dies_is_done_again_and_keeps_its_place(tmp_path):
    with WorkerPool(cores=2) as workers:
        results = workers.map(doubled_after_one_death, [tmp_path / str(n) for n in range(6)], worth_processes=True)
        assert [result for _, result in results] == [0, 2, 4, 6, 8, 10]
    assert (tmp_path / "3").exists()


def test_work_that_kills_every_worker_ends_with_an_error(monkeypatch):
    monkeypatch.setattr("harris.pipeline.workers._MOST_ATTEMPTS", 2)
    with WorkerPool(cores=2) as workers, pytest.raises(HarrisError, match="kept dying"):
        list(workers.map(os._exit, [1], worth_processes=True))


def test_an_interrupt_ends_the_worker_processes_with_jobs_still_waiting(caplog):
    with pytest.raises(KeyboardInterrupt), WorkerPool(cores=2) as workers:
        before = set(psutil.Process().children())
        for _ in workers.map(time.sleep, [0, *[30] * 20], worth_processes=True):
            started = [one for one in set(psutil.Process().children()) - before if "popen_loky" in str(one.cmdline())]
            raise KeyboardInterrupt
    assert len(started) == 2
    assert psutil.wait_procs(started, timeout=10)[1] == []
    assert not caplog.records
