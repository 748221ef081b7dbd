import time

import psutil
import pytest

from harris.pipeline.workers import WorkerPool


def test_an_interrupt_ends_the_worker_processes_with_jobs_still_waiting(caplog):
    with pytest.raises(KeyboardInterrupt), WorkerPool(cores=2) as workers:
        before = set(psutil.Process().children())
        for _ in workers.map(time.sleep, [0, *[30] * 20], worth_processes=True):
            started = [one for one in set(psutil.Process().children()) - before if "popen_loky" in str(one.cmdline())]
            raise KeyboardInterrupt
    assert len(started) == 2
    assert psutil.wait_procs(started, timeout=10)[1] == []
    assert not caplog.records
