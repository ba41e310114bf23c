import json
from pathlib import Path

import pandas as pd
import pytest

from kermack.studies.papers import base


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


@pytest.fixture(autouse=True)
def few_runs(monkeypatch):
    monkeypatch.setattr(base, "DEFAULT", base.DEFAULT._replace(well_mixed_runs=2))
    monkeypatch.setattr(base, "FULL", base.FULL._replace(well_mixed_runs=3))


def test_the_list_names_every_paper_and_writes_nothing(kermack):
    listed = kermack("reproduce --list")
    for text in "bremaud-5", "lucas-4", "crokidakis-11", "Gairat and Shcherbakov", "sketch":
        assert text in listed
    assert "bremaud" not in kermack("reproduce lucas --list")
    assert len(json.loads(kermack("reproduce --list --json"))["figures"]) == 20
    assert not names(".")


def test_a_figure_is_a_picture_and_its_data(kermack):
    assert "Seed" not in kermack("reproduce lucas-3")
    assert names("figures") == {"lucas-3.png", "lucas-3.csv"}
    assert Path("figures/lucas-3.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv("figures/lucas-3.csv").gap.max() == pytest.approx(0.0639, abs=1e-4)


def test_the_seed_is_recorded_and_repeats_a_figure_in_any_company(kermack):
    seed = json.loads(kermack("reproduce crokidakis-4 --out a --json"))["seed"]
    assert set(pd.read_csv("a/crokidakis-4.csv").seed) == {seed}
    again = kermack(f"reproduce crokidakis-2 crokidakis-4 --out b --seed {seed} --threads 1")
    assert f"Seed {seed}" in again
    assert Path("a/crokidakis-4.csv").read_text() == Path("b/crokidakis-4.csv").read_text()


def test_full_raises_the_scale(kermack):
    kermack("reproduce crokidakis-4 --full")
    assert pd.read_csv("figures/crokidakis-4.csv").runs.max() == 3


def test_a_picture_that_cannot_be_saved_leaves_no_table(kermack, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fail)
    assert "No space left" in kermack("reproduce lucas-3", status=2)
    assert not names(".")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("lucas smith", "'smith' is neither a paper nor a figure"),
        ("bremaud-0", "bremaud-1 to bremaud-5"),
        ("gairat", "sketch of a tree"),
        ("lucas --seed -1", "seed"),
        ("lucas --threads 0", "threads"),
        ("lucas --out taken/figures", "taken is a file"),
    ],
)
def test_bad_input_is_refused_before_any_work(kermack, arguments, message):
    Path("taken").touch()
    assert message in kermack(f"reproduce {arguments}", status=2)
    assert names(".") == {"taken"}
