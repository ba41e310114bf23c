"""Against a real Dask cluster, with workers in processes of their own."""

import os
import signal
import sys

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import kermack as km
from kermack.cli.app import app

distributed = pytest.importorskip("distributed")
from kermack.studies.sweep import cluster, store  # noqa: E402

FLU = km.SIR(rate=0.3, infectious=km.Gamma(mean=4, sd=2))
TOWN = km.Poisson(4, 500).sample(seed=1)
OPTIONS = {"over": {"rate": np.linspace(0, 1, 24)}, "initial_count": 2, "runs": 25, "seed": 3}


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client


def assert_as_on_threads(table):
    for threads in 1, 2:
        expected = km.sweep(FLU, TOWN, threads=threads, **OPTIONS)
        pd.testing.assert_frame_equal(table, expected, check_exact=True)


def plans_on(client):
    names = client.run(lambda dask_worker: list(dask_worker.plugins))
    return [name for each in names.values() for name in each if name.startswith("kermack")]


def test_a_cluster_gives_the_table_of_threads(client):
    assert_as_on_threads(km.sweep(FLU, TOWN, client=client, **OPTIONS))
    assert not plans_on(client)


def test_theory_and_bare_functions_travel(client):
    over = {"rate": [0.2, lambda age: np.exp(-age)]}
    options = {"over": over, "initial": 0.1, "times": [0, 3], "theory": True, "tol": 1e-5}
    table = km.sweep(FLU, km.Regular(4), client=client, **options)
    pd.testing.assert_frame_equal(table, km.sweep(FLU, km.Regular(4), **options), check_exact=True)


def test_a_network_is_packed_once_however_many_batches(client, monkeypatch, tmp_path):
    packed, pack = [], km.Network.__reduce__
    monkeypatch.setattr(km.Network, "__reduce__", lambda self: packed.append(1) or pack(self))
    km.sweep(FLU, TOWN, client=client, store=tmp_path, **OPTIONS)
    assert len(packed) == 1 < len(list(tmp_path.glob("batch-*"))) < 24 * 25 / 10


def test_a_worker_of_another_release_is_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    with pytest.raises(km.InputError, match="same release everywhere"):
        km.sweep(FLU, TOWN, client=client, **OPTIONS)
    assert not plans_on(client)


def test_a_closed_client_is_refused(client):
    with distributed.Client(client.scheduler.address, set_as_default=False) as other:
        pass
    with pytest.raises(km.InputError, match="client is closed"):
        km.sweep(FLU, TOWN, client=other, **OPTIONS)


def test_the_plan_of_a_client_that_has_gone_is_cleared(client):
    client.register_plugin(cluster._Sweep(None, 1), name="kermack-sweep/Client-gone/1")
    assert plans_on(client)
    km.sweep(FLU, TOWN, client=client, **OPTIONS)
    assert not plans_on(client)


def test_the_command_takes_a_schedulers_address(client, tmp_path, monkeypatch):
    def kermack(command):
        assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0

    monkeypatch.chdir(tmp_path)
    command = "sweep --population well-mixed:size=99 --infectious fixed:1 --initial-count 1 "
    command += "--over r0=1,2 --runs 9 --seed 1"
    kermack(f"{command} --out threads")
    with distributed.get_task_stream(client) as tasks:
        kermack(f"{command} --out cluster --scheduler {client.scheduler.address}")
    assert tasks.data
    assert (tmp_path / "cluster/sweep.csv").read_text() == (
        tmp_path / "threads/sweep.csv"
    ).read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_workers_killed_midway_change_nothing(client, monkeypatch, tmp_path):
    """Both die, so the rest is done by their replacements, which must be sent the network."""
    victims, add = list(client.run(os.getpid).values()), store.Store.add
    added = []

    def add_then_kill(self, batch):
        add(self, batch)
        added.append(batch)
        while victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(store.Store, "add", add_then_kill)
    assert_as_on_threads(km.sweep(FLU, TOWN, client=client, store=tmp_path, **OPTIONS))
    assert len(added) > 4
