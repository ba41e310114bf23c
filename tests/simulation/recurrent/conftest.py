import math

import pytest

from kermack.simulation.recurrent import design

# Where contacts come from. Left alone, populations as small as these would never use the stream.
SOURCES = {
    "queue": {"JOIN_STREAM": 0.0},
    "stream": {"JOIN_STREAM": math.inf, "LEAVE_STREAM": math.inf, "FEWEST_INFECTIONS": 1},
    "both in turn": {"JOIN_STREAM": math.inf, "LEAVE_STREAM": 0.0, "FEWEST_INFECTIONS": 1},
}


@pytest.fixture
def use_source(monkeypatch):
    def use(name):
        meetings = {"FEWEST_MEETINGS": 1 if name == "both in turn" else 40}
        for constant, value in (SOURCES[name] | meetings).items():
            monkeypatch.setattr(design, constant, value)

    return use


@pytest.fixture(params=SOURCES)
def each_source(request, use_source):
    use_source(request.param)
