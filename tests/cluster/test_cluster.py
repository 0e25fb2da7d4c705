"""A real scheduler and two worker processes, on loopback."""

import os
import signal
import sys
import time
import types

import numpy as np
import pytest
from distributed import Client, LocalCluster

from fairness_core import InputError, audit, cluster, fit, review, trust
from fairness_core.execution import parallel_map, running
from fairness_core.inference.bootstrap import resampling
from tests.browser.driver import free_port
from tests.support import fair_book, fairness


@pytest.fixture(scope="module", autouse=True)
def no_main_script():
    """A page's test leaves app.py as `__main__`, which every new worker would then run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "__main__", types.ModuleType("__main__"))
        yield


def start_cluster(workers):
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def scheduler():
    with start_cluster(2) as started:
        yield started.scheduler_address


def worker_ids(address):
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        return set(client.run(os.getpid).values())


def test_the_command_gives_the_local_result_without_resampling_locally(
    scheduler, tmp_path, monkeypatch
):
    fair_book(60_000).to_parquet(tmp_path / "book.parquet")
    command = ("review", tmp_path / "book.parquet", "--claim", "y", "--prediction", "p", "--json")
    local = fairness(*command, "--rebalance").json
    monkeypatch.setattr(resampling, "resample_batch", lambda *_: pytest.fail("resampled here"))
    assert fairness(*command, "--rebalance", "--scheduler", scheduler).json == local


@pytest.mark.parametrize(
    ("study", "options"),
    [
        (audit, {"by": ["zone", "e"]}),
        (trust, {"books": 10, "groups": 3}),
        (fit, {"factor": "zone", "model": "glm"}),
    ],
)
def test_searches_simulations_and_fits_match_a_local_run(scheduler, study, options, monkeypatch):
    sent, cluster_map = [], cluster.cluster_map
    monkeypatch.setattr(cluster, "cluster_map", lambda *a: sent.append(a) or cluster_map(*a))
    keywords = {"claim": "y", "prediction": "p", "exposure": "e", **options}
    on_cluster = study(fair_book(), **keywords, scheduler=scheduler).to_dict()
    assert sent
    assert on_cluster == study(fair_book(), **keywords).to_dict()


def test_killing_a_worker_mid_run_changes_nothing(scheduler):
    book = fair_book(400_000)
    study = {"claim": "y", "prediction": "p", "groups": 2, "resamples": 6000}
    victims, killed_at = [min(worker_ids(scheduler))], []

    def kill_once(step, done):
        if step == "Resampling" and done > 0 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))
            killed_at.append(done)

    with running(progress=kill_once):
        on_cluster = review(book, **study, scheduler=scheduler).to_dict()
    assert killed_at[0] < 0.5
    assert on_cluster == review(book, **study).to_dict()


def test_tasks_run_on_the_workers_and_keep_their_order(scheduler):
    large = np.arange(100_000.0)

    def task(place):
        time.sleep(0.02)
        return large[place], os.getpid()

    workers = worker_ids(scheduler)
    with running(scheduler=scheduler):
        values, places = zip(*parallel_map(task, range(20), step="Testing"), strict=True)
    assert values == tuple(range(20))
    assert set(places) <= workers


def test_a_worker_of_another_version_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with pytest.raises(InputError, match="same version"):
        review(fair_book(), claim="y", prediction="p", scheduler=scheduler)


def test_a_missing_scheduler_or_an_empty_cluster_is_explained(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        review(fair_book(), claim="y", prediction="p", scheduler=f"tcp://127.0.0.1:{free_port()}")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 10)
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKERS_SECONDS", 0.5)
    with start_cluster(0) as empty, pytest.raises(InputError, match="no workers"):
        review(fair_book(), claim="y", prediction="p", scheduler=empty.scheduler_address)
