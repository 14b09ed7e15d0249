import os
import socket
import subprocess
import sys
import time

import distributed
import numpy as np
import psutil
import pytest

from kinetostat.design import sweep, synthesize, tolerance
from kinetostat.design.workers import cluster as remote
from kinetostat.design.workers import pool as local
from kinetostat.design.workers.pool import workers
from kinetostat.models import KinetostatError, ModelError, load


def assert_errors_arrive_as_themselves(pool):
    def refuse(shared, item):
        raise ModelError("no", key=shared)

    with pytest.raises(ModelError) as caught:
        pool.map(refuse, "links", range(4))
    assert (caught.value.cause, caught.value.key) == ("no", "links")


def test_quick_work_stays_in_this_process():
    shares = []
    with workers() as pool:
        assert pool.map(lambda a, b: (a + b, os.getpid()), 1, [1, 2], shares.append) == [
            (2, os.getpid()),
            (3, os.getpid()),
        ]
        assert pool.map(max, 0, []) == []
    assert shares == [0.5, 1]


@pytest.mark.slow
def test_longer_work_goes_to_processes_that_end_with_the_pool(monkeypatch):
    psutil = pytest.importorskip("psutil")
    monkeypatch.setattr(local, "_PATIENCE", 0.01)

    def slowly(shared, item):
        time.sleep(0.02 if item == 0 else 0.35 if item == 20 else 0)
        return shared * item, os.getpid()

    with workers() as pool:
        if pool.count == 1:
            pytest.skip("one core")
        values, ids = zip(*pool.map(slowly, 3, range(60)), strict=True)
        assert_errors_arrive_as_themselves(pool)
    others = set(ids) - {os.getpid()}
    assert values == tuple(range(0, 180, 3))
    assert others
    assert not any(map(psutil.pid_exists, others))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_no_worker_outlives_an_interrupted_script(ending):
    script = f"""
import os, signal, time
from kinetostat.design.workers import pool as workers
signal.signal(signal.SIGINT, signal.default_int_handler)
workers._PATIENCE = 0
def work(parent, item):
    if item == 0:
        os.kill(parent, signal.{ending})
    time.sleep(100)
with workers.workers() as pool:
    pool.map(work, os.getpid(), range(4))
"""
    # The pipes close only when every process that inherited them has gone.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert done.returncode < 0


def test_a_missing_dask_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(KinetostatError, match="pip install distributed"), workers("tcp://127.0.0.1:0"):
        pass


def test_an_unreachable_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(remote, "_CONNECT_TIME", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(KinetostatError, match="no Dask scheduler answers"), workers(address):
            pass


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(monkeypatch):
    monkeypatch.setattr(local, "_PATIENCE", 1000)
    model, grid = load("slider-crank"), {"crank": np.linspace(0.02, 0.12, 10)}
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        address, killed = cluster.scheduler_address, []

        def kill_the_holder_of_the_model(done):
            if done > 0.2 and not killed:
                task = next(task for key, task in list(cluster.scheduler.tasks.items()) if key.startswith("bytes"))
                holders = {worker.address for worker in task.who_has}
                killed.extend([nanny.pid for nanny in cluster.workers.values() if nanny.worker_address in holders][:1])
                psutil.Process(killed[0]).kill()

        there = sweep(model, grid, [50, 90], scheduler=address, progress=kill_the_holder_of_the_model)
        assert killed
        assert there.designs == sweep(model, grid, [50, 90]).designs
        far, near = (
            tolerance(model, point="B", grade="IT7", positions=12, samples=150, seed=3, scheduler=where).monte_carlo
            for where in (address, None)
        )
        assert np.array_equal(far.sample_peaks, near.sample_peaks)
        assert np.array_equal(far.three_sigma["x"], near.three_sigma["x"])
        far, near = (synthesize("feed-dog-long-stitch", scheduler=where).after.values for where in (address, None))
        assert dict(far) == dict(near)
        with workers(address) as pool:
            assert pool.map(lambda a, b: (a, b), "x", [(len, "y"), []]) == [("x", (len, "y")), ("x", [])]
            assert_errors_arrive_as_themselves(pool)
