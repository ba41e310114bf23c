import errno
import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import kermack as km

from support.cases import ROOT, real_data

FLU = "--r0 2 --infectious gamma:mean=4,sd=2"
TOWN = f"run --population regular:5,size=300 {FLU} --initial-count 2 --runs 20"
FILES = {"curves.csv", "curves.png", "report.html", "runs.csv", "scenario.toml", "summary.json"}


def test_a_run_gives_the_numbers_of_the_library(kermack):
    summary = json.loads(
        kermack(f"{TOWN} --latent fixed:1 --immune 0.1 --times 0:60:2 --seed 3 --out a/b --json")
    )
    model = km.SIR(r0=2, infectious=km.Gamma(mean=4, sd=2), latent=km.Fixed(1))
    options = {"initial_count": 2, "immune": 0.1, "times": range(0, 61, 2)}
    theory = km.solve(model, km.Regular(5, 300), **options)
    runs = km.simulate(model, km.Regular(5, 300), **options, runs=20, seed=3)
    assert {path.name for path in Path("a/b").iterdir()} == FILES
    assert json.loads(Path("a/b/summary.json").read_text()) == summary
    assert summary["theory"]["peak_time"] == theory.peak_time
    assert (
        summary["simulation"]["major"]["attack_rate"]["mean"] == runs.attack_rate[runs.major].mean()
    )
    assert pd.read_csv("a/b/runs.csv").attack_rate.to_numpy() == pytest.approx(runs.attack_rate)
    curves = pd.read_csv("a/b/curves.csv").set_index("source")
    assert curves.E["theory"].to_numpy() == pytest.approx(theory.E)
    assert curves.I["major_mean"].to_numpy() == pytest.approx(runs.I[runs.major].mean(axis=0))


def test_the_saved_scenario_repeats_the_run_from_anywhere(kermack, monkeypatch):
    Path("net.csv").write_text('from,to,weight\nann,007,2\n007,"Lee, B",1\n"Lee, B",ann,3\n')
    kermack("""run --network net.csv --rate profile:0=1,3=0 --infectious none
        --initial-nodes '007,"Lee, B"'
               --method message-passing --events --risk --out first""")
    monkeypatch.chdir("first")
    kermack("run scenario.toml --threads 1 --out ../second")
    for name in FILES | {"events.csv", "risk.csv"}:
        assert Path(name).read_bytes() == Path("../second", name).read_bytes()
    risk = pd.read_csv("risk.csv", index_col="node")
    assert list(risk) == ["risk", "risk_if_major", "risk_theory"]
    assert risk.loc["007"].tolist() == [1, 1, 1]

    Path("../net.csv").write_text("from,to\n007,ann\n")
    assert "has changed" in kermack("run scenario.toml", status=2)


def test_flags_override_the_file(kermack):
    scenario = shlex.quote(str(ROOT / "examples" / "school.toml"))
    flags = "--rate 0.5 --initial 0.1 --population well-mixed:size=50 --runs 2 --json"
    summary = json.loads(kermack(f"run {scenario} {flags}"))
    assert (summary["r0"], summary["population"]["nodes"], summary["simulation"]["runs"]) == (
        2,
        50,
        2,
    )


def test_a_population_displaces_how_the_network_was_read(kermack):
    Path("old.toml").write_text('network = "edges.csv"\ndecimal = ","\n')
    flags = f"--population well-mixed {FLU} --initial 0.01 --json"
    assert json.loads(kermack(f"run old.toml {flags}"))["r0"] == 2


def test_the_demo(kermack):
    report = kermack(f"run {shlex.quote(str(ROOT / 'examples' / 'school.toml'))} --out results")
    for text in "R0", "Chance of a major outbreak", "Time of the peak", "in use", "It assumes":
        assert text in report


def test_a_real_school(kermack):
    school = shlex.quote(str(real_data("networks/salathe_staticWeightedEdgeList.txt")))
    flags = "--r0 2.5 --infectious gamma:mean=4,sd=2 --initial-count 1 --runs 1000 --seed 1"
    summary = json.loads(kermack(f'run --network {school} --columns "i j w" {flags} --json'))
    assert summary["rate"] == pytest.approx(1.0634e-4, rel=1e-4)
    assert summary["theory"]["final_size"] == pytest.approx(0.815, abs=5e-4)
    assert summary["simulation"]["major"]["attack_rate"]["mean"] == pytest.approx(0.784, abs=3e-3)
    assert summary["simulation"]["outbreak_probability"]["mean"] == pytest.approx(0.70, abs=0.05)


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        (f"--population poisson:5 {FLU} --initial 0.01", "Nothing was simulated"),
        (f"--network net.txt --directed {FLU} --r0 0.2 --initial-nodes 1", "directed network"),
        (
            f"--population well-mixed:size=400 {FLU} --import-rate 0.005 --times 0:9",
            "2 cases per unit",
        ),
        (
            f"--population well-mixed:size=400 {FLU} --r0 0.1 --initial-count 1 --seed 1",
            "No run took off",
        ),
        ("--population well-mixed --rate 1 --infectious none --initial 0.1", "inf"),
        (
            "--population well-mixed --model fractional-sir --rate 1 --recovery-rate 0.25 "
            "--order 0.7 "
            "--initial 0.01 --times 0:30",
            "79.9%",
        ),
    ],
)
def test_other_kinds_of_run(kermack, flags, text):
    Path("net.txt").write_text("1 2\n2 3\n")
    assert text in kermack(f"run {flags} --out out")
    assert {path.name for path in Path("out").iterdir()} == FILES
    assert text in kermack("run out/scenario.toml")


def test_info(kermack):
    Path("net.txt").write_text("1 2\n2 1\n2 3\n3 3\n")
    facts = json.loads(kermack("info net.txt --json"))
    expected = {"nodes": 3, "edges": 2, "max_degree": 2, "self_loops": 1, "repeated_edges": 1}
    assert facts.items() >= (expected | {"weighted": False, "directed": False}).items()
    assert "separated by spaces" in kermack("info net.txt")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--r0 nan", "r0=nan"),
        ("--rate -1", "negative"),
        ("--rate 1", "only one"),
        ("--r0 9", "at most 4"),
        ("--infectious 4", "fixed:4"),
        ("--rnus 3", "--runs"),
        ("--runs many", "'--runs'"),
        ("--runs -1", "runs=-1"),
        ("--runs 0 --events", "--runs"),
        ("--immune-nodes 300", "node 300"),
        ("--network absent.txt", "not both"),
        ("--columns 'i j'", "columns does not apply"),
        ("--order 0.5", "order does not apply"),
        ("--population regular:5", "size="),
        ("--import-rate 0.1", "--times"),
    ],
)
def test_bad_flags_get_a_message_and_leave_nothing(kermack, flags, message):
    assert message in kermack(f"{TOWN} {flags} --out out", status=2)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("infectous = 'fixed:1'", "Did you mean 'infectious'"),
        ("runs = '10'", "Give a whole number"),
        ("runs = true", "Give a whole number"),
        ("format_version = 2", "Upgrade"),
        ("1 2\n2 3", "line 1"),
        ("rate = 1", "infectious period is missing"),
        ("rate = 1\ninfectious = 'none'\nnetwork = 'absent.txt'", "no file absent.txt"),
    ],
)
def test_bad_scenarios_get_a_message(kermack, content, message):
    Path("scenario.toml").write_text(content)
    assert message in kermack("run scenario.toml", status=2)


def test_a_full_disk_leaves_earlier_results_whole(kermack, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    kermack(f"{TOWN} --out out")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(Path, "write_text", fail)
    assert "No space left" in kermack(f"{TOWN} --out out", status=2)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    assert "is a file" in kermack(f"{TOWN} --out out/runs.csv/more", status=2)
