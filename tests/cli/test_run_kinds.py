"""`kermack run` beyond plain SIR."""

import json
from pathlib import Path

import pandas as pd
import pytest

import kermack as km

FLU = "--r0 2 --infectious gamma:mean=4,sd=2"
TOWN = f"run --population regular:5,size=300 {FLU} --initial-count 5 --runs 20 --seed 1"
STEPS = "--model discrete-sis --infection 0.3 --recovery 0.1 --decay 0.9 --limit 2"


def folder(name):
    return {path.name: path.read_bytes() for path in Path(name).iterdir()}


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        (f"--model sis --population poisson:5,size=200 {FLU} --events --risk", "more than 1"),
        (f"--population well-mixed:size=200 {FLU} --waning fixed:5", "Endemic level"),
        (f"--population regular:4,size=200 {FLU} --waning fixed:5", "Theory gives no"),
        (f"--population power-law:mean=6,exponent=inf,size=200 {FLU}", "PowerLaw"),
        (f"--population lattice:side=9,dim=2 {STEPS} --snapshots 0,5", "critical decay"),
        (f"--network met.txt --temporal --period 100 {FLU} --r0 0.2", "repeated every 100"),
        (
            f"--population poisson:5,size=200 {FLU} "
            "--intervention vaccinate:share=0.2,strategy=acquaintance",
            "Theory gives no curves",
        ),
    ],
)
def test_each_kind_runs_and_its_scenario_repeats_it(kermack, flags, text):
    Path("met.txt").write_text("t i j\n0 1 2\n20 2 3\n40 3 4\n40 4 5\n60 1 3\n")
    printed = kermack(f"run {flags} --initial-count 3 --times 0:20 --runs 5 --out a")
    assert text in " ".join(printed.split())
    kermack("run a/scenario.toml --out b")
    assert folder("a") == folder("b")


def test_an_endemic_run_gives_the_numbers_of_the_library(kermack):
    summary = json.loads(kermack(f"{TOWN} --model sis --decay 0.9 --limit 1 --times 0:30 --json"))
    model = km.SIS(r0=2, infectious=km.Gamma(mean=4, sd=2), decay=0.9, limit=1)
    runs = km.simulate(model, km.Regular(5, 300), initial_count=5, times=[30], runs=20, seed=1)
    last = runs.I[:, -1]
    assert summary["simulation"]["lasting"]["prevalence"]["mean"] == last[last > 0].mean()


def test_a_comparison_gives_the_numbers_of_the_library(kermack):
    printed = kermack(
        f"{TOWN} --intervention vaccinate:nodes=3,4,at=1 --events --out a "
        "--compare both=reduce-contacts:0.5,start=3 "
        "--compare both=isolate:delay=gamma:mean=2,sd=1,share=0.5"
    )
    both = [
        km.ReduceContacts(factor=0.5, start=3),
        km.Isolate(share=0.5, delay=km.Gamma(mean=2, sd=1)),
    ]
    expected = km.compare(
        km.SIR(r0=2, infectious=km.Gamma(mean=4, sd=2)),
        km.Regular(5, 300),
        scenarios={"baseline": [], "both": both},
        interventions=[km.Vaccinate(nodes=[3, 4], at=1)],
        initial_count=5,
        runs=20,
        seed=1,
    ).to_frame()
    pd.testing.assert_frame_equal(pd.read_csv("a/comparison.csv"), expected)
    assert f"{expected.cases_averted[1]:.1f}" in printed
    assert pd.read_csv("a/runs.csv").scenario.tolist() == ["baseline"] * 20 + ["both"] * 20
    kermack("run a/scenario.toml --out b")
    assert folder("a") == folder("b")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--intervention reduce-contacts:factor=0.5,strt=3", "Did you mean 'start'"),
        ("--intervention lockdown", "reduce-contacts"),
        ("--intervention isolate:share=0.5,delay=2", "fixed:2"),
        ("--intervention isolate:share=0.5", "needs delay"),
        ("--intervention vaccinate:nodes=300", "node 300"),
        ("--compare vaccinate:share=0.5", "a name and an intervention"),
        ("--compare a=vaccinate:share=0.5 --runs 0", "--runs 1"),
        ("--snapshots 3", "two-dimensional lattice"),
        ("--model sis", "--times"),
        ("--model sis --latent fixed:1", "latent does not apply"),
        ("--decay 0.5", "decay does not apply"),
        ("--temporal", "without a network file"),
    ],
)
def test_bad_flags_get_a_message_and_leave_nothing(kermack, flags, message):
    assert message in kermack(f"{TOWN} {flags} --out out", status=2)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--times 0:5", "runs still have cases at time 5"),
        ("--intervention reduce-contacts:factor=0,end=20", "would probably have died out"),
    ],
)
def test_a_note_says_why_theory_and_runs_differ(kermack, flags, text):
    assert text in " ".join(kermack(f"{TOWN} {flags}").split())
    assert "Note" not in kermack(TOWN)
