import inspect
import os
import pickle
import re
import subprocess
import sys

import pytest

import kermack as km

from support.cases import DURATIONS, ROOT


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True
    )


@pytest.mark.parametrize("name", [name for name in km.__all__ if name != "__version__"])
def test_every_public_name_loads_and_is_documented(name):
    assert inspect.getdoc(getattr(km, name))
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert re.search(rf"\b{name}\b", manual)


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(km, "simulat")


def test_import_and_help_load_nothing_heavy():
    loaded = python("import sys, kermack, kermack.cli.app; print(*sys.modules)").stdout.split()
    assert not {"numpy", "scipy", "numba", "pandas", "matplotlib", "networkx"} & set(loaded)


def test_compiling_is_announced_and_happens_once(tmp_path):
    code = "import kermack as km; km.Poisson(2, size=10).sample()"
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).stderr.count("compiling") == 1
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).stderr == ""


def test_a_changed_helper_in_another_file_is_never_run_stale(tmp_path):
    header = "from kermack.numerics.compiled import helper, kernel\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import g\n@kernel\ndef f(): return g()")
    for value in "1", "22":
        (tmp_path / "inner.py").write_text(f"{header}@helper\ndef g(): return {value}")
        assert (
            python("import outer; print(outer.f())", PYTHONPATH=str(tmp_path)).stdout.strip()
            == value
        )


@pytest.mark.parametrize(
    "value",
    [
        *DURATIONS,
        km.Profile([0, 1], [2, 0]),
        km.SIR(r0=2, rate=km.Profile([0, 1], [2, 0]), infectious=km.Fixed(1), latent=km.Fixed(2)),
        km.FractionalSIR(rate=1, recovery_rate=0.5, order=0.7),
        km.SIS(r0=2, infectious=km.Fixed(1), decay=0.5, limit=2),
        km.DiscreteSIS(infection=0.1, recovery=0.05),
        km.ReduceContacts(factor=0.5, end=3),
        km.Vaccinate(nodes=["a", "b"]),
        km.Isolate(share=0.5, delay=km.Fixed(1)),
        km.Lattice(side=3, dim=2),
        km.PowerLaw(mean=6, exponent=3),
        km.TemporalNetwork.from_contacts(["a"], ["b"], [1], [2]),
        km.WellMixed(),
        km.Regular(3, size=10),
        km.Poisson(2.5),
        km.Degrees({1: 0.5, 3: 0.5}, size=8),
        km.Network.from_edges([("a", "b")], weights=[2]),
    ],
    ids=repr,
)
def test_descriptions_are_immutable_values(value):
    copy = pickle.loads(pickle.dumps(value))
    assert copy == value
    assert hash(copy) == hash(value)
    assert " at 0x" not in repr(value)
    with pytest.raises(AttributeError):
        setattr(value, next(iter(vars(value))), 1)
