"""What a sweep adds to the cost of its runs."""

import tempfile
import time
from unittest import mock

import numpy as np
from timing import race, report

import kermack as km

PERIOD = km.Gamma(mean=4, sd=2)
FLU = km.SIR(rate=0.1, infectious=PERIOD)


def _attack_rates(population, rates, **options):
    with tempfile.TemporaryDirectory() as store:
        table = km.sweep(FLU, population, over={"rate": rates}, store=store, **options)
    return table.attack_rate.to_numpy()


def _describe(attack_rates):
    return f"{attack_rates.size:,} runs, mean attack rate {attack_rates.mean():.4f}"


def store():
    """A sweep with a store against a loop over simulate. Target: at most 10% longer."""
    for size, points, runs in (20_000, 20, 50), (100, 20, 5000), (20_000, 200, 2):
        town, rates = km.Poisson(8, size).sample(seed=1), np.linspace(0.02, 0.1, points)
        options = {"initial": 0.01, "times": [0, 100], "runs": runs, "seed": 1}

        def loop(town=town, rates=rates, options=options):
            models = (km.SIR(rate=rate, infectious=PERIOD) for rate in rates)
            return np.concatenate([km.simulate(m, town, **options).attack_rate for m in models])

        def stored(town=town, rates=rates, options=options):
            return _attack_rates(town, rates, **options)

        loop(rates=rates[:1])
        timings = race({"simulate": (loop, 3), "sweep with a store": (stored, 3)})
        assert np.array_equal(*(timing.result for timing in timings.values()))
        print(f" {points} points of {runs:,} runs among {size:,} people")
        report(timings, _describe)


def points():
    """Ten times the points, with a store. Target: ten times the time."""
    options = {"initial": 0.01, "runs": 4, "seed": 1}
    town, rates = km.Poisson(8, 2000).sample(seed=1), np.linspace(0.02, 0.1, 1000)
    _attack_rates(town, rates[:1], **options)
    timings = race(
        {
            "100 points": (lambda: _attack_rates(town, rates[::10], **options), 3),
            "1,000 points": (lambda: _attack_rates(town, rates, **options), 3),
        }
    )
    few, many = (timing.result.reshape(-1, 4) for timing in timings.values())
    assert np.array_equal(few, many[::10])
    report(timings, _describe)


def dask_tasks():
    """What a Dask task costs the scheduler and the client together, store included."""
    from distributed import Client, LocalCluster, get_task_stream

    local = {"host": "127.0.0.1", "dashboard_address": None}
    options = {"initial_count": 1, "seed": 1}
    people, rates = km.WellMixed(10), np.linspace(0, 1, 400)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
        # Batches without time hold one run, so each run is a task.
        mock.patch("kermack.studies.sweep.batches._batch_seconds", return_value=0),
    ):
        _attack_rates(people, rates[:8], client=client, **options)
        with get_task_stream(client) as tasks:
            start = time.process_time()  # the scheduler shares this process, and workers do not
            result = _attack_rates(people, rates, client=client, **options)
            cost = time.process_time() - start
    assert np.array_equal(result, _attack_rates(people, rates, **options))
    cost /= len(tasks.data)
    print(f"  {len(tasks.data):,} tasks, each {1e3 * cost:.2f} ms of processor time")
    print(f"  A thousand workers, whose batches last 20 s, take {50 * cost:.0%} of one processor")
