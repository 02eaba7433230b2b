import os
import signal
import socket
import time
from dataclasses import replace
from functools import partial

import pytest

from ltrsp_ops.errors import InputError, SolverError
from ltrsp_ops.training import executor
from ltrsp_ops.training.executor import open_workers
from ltrsp_ops.training.job import Listener
from ltrsp_ops.training.trainer import train
from tests.learning.staircase import job_on


def test_local_processes_run_every_task():
    with open_workers(2) as workers:
        assert sorted(workers.run_all(abs, range(-9, 0))) == list(range(1, 10))
        assert workers.executor.submit(os.getpid).result() != os.getpid()


def test_a_dead_worker_is_a_clear_error():
    with pytest.raises(SolverError, match="same command"), open_workers(1) as workers:
        list(workers.run_all(os._exit, [1]))


def die_once_in_epoch_two(marker, run, episode):
    if "train-0-2" in episode.event.id and not marker.exists():
        marker.write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGKILL)
    return run(episode)


def test_training_on_a_dask_cluster_survives_a_lost_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    job, marker = (
        job_on(None, "steering", epochs=4, events=2, validation_events=2),
        tmp_path / "pid",
    )
    job = replace(job, run=partial(die_once_in_epoch_two, marker, job.run))
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        pids = {nanny.pid for nanny in cluster.workers.values()}
        with open_workers(dask=cluster.scheduler_address) as workers:
            assert workers.slots == 2
            policy = train(job, tmp_path, workers, Listener()).policy
    assert int(marker.read_text()) in pids
    assert [epoch.number for epoch in policy.curve] == [0, 1, 2, 3]
    assert policy.validation.score > 0


def test_an_address_with_no_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executor, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), open_workers(dask=address):
            pass


@pytest.mark.parametrize("busy", [True, False])
def test_a_lost_scheduler_is_a_clear_error(monkeypatch, busy):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(executor, "CONNECT_SECONDS", 1)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "0.5s"}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        pytest.raises(SolverError, match=r"scheduler at tcp://\S+ was lost.*same command"),
        open_workers(dask=cluster.scheduler_address) as workers,
    ):
        for _ in workers.run_all(time.sleep, [0.05] * 200):
            cluster.sync(cluster.scheduler.close)
            time.sleep(0 if busy else 1.5)
