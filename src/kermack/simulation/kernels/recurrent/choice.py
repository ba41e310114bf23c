"""Whether contacts come from the queue or from the stream.

Both give the same Poisson processes. These have no memory, and the choice rests on the past
alone, so it is exact to drop what one had drawn ahead and go on with the other.
"""

import math
from typing import NamedTuple

import numpy as np

from kermack.numerics.arrays import Record, signed
from kermack.numerics.compiled import inlined
from kermack.numerics.random import branch
from kermack.simulation.kernels.recurrent import stream as streams
from kermack.simulation.kernels.recurrent.cases import Epidemic, keep
from kermack.simulation.kernels.recurrent.queue import Queue, plan
from kermack.simulation.kernels.recurrent.state import NEEDS_PAIRS, Schedule, fresh_key
from kermack.simulation.kernels.recurrent.stream import Stream


class Choice(NamedTuple):
    """The stream is joined below `join` meetings per contact of the queue, and left above `leave`.

    Within the stream, the queue is taken to need as many contacts per infection as it last did.
    """

    every: int  # infections, while contacts come from the queue
    join: float
    leave: float
    has_pairs: bool  # or else Python must first prepare what the stream needs


@inlined
def _meetings_per_contact(run: Record, stream: Stream, now: float) -> float:
    """Since the last time that this was asked."""
    meetings, infections = streams.pace_of(stream, run) * (now - run["compared"]), run["recent"]
    run["recent"], run["compared"] = 0, now
    return float(meetings / (infections * run["effort"])) if infections else math.inf


@inlined
def consider_stream(run: Record, stream: Stream, choice: Choice, now: float) -> None:
    """After each contact from the queue."""
    run["contacts"] += 1
    if run["recent"] < choice.every:
        return
    run["effort"], run["contacts"] = max(run["contacts"] / run["recent"], 1.0), 0
    if _meetings_per_contact(run, stream, now) < choice.join and now < stream.valid_until:
        if not choice.has_pairs:
            run["status"] = NEEDS_PAIRS
        run["streaming"], run["queued"] = 1, 0
        streams.join(stream, run, now)


@inlined
def stays_in_stream(run: Record, stream: Stream, choice: Choice, now: float) -> bool:
    """At the end of an epoch."""
    if now >= stream.valid_until:
        return False
    too_soon = 2 * (now - run["compared"]) * streams.pace_of(stream, run) < stream.per_epoch
    return bool(too_soon or _meetings_per_contact(run, stream, now) <= choice.leave)


@inlined
def return_to_queue(
    epidemic: Epidemic, queue: Queue, stream: Stream, schedule: Schedule | None, now: float
) -> None:
    run, people = epidemic.state[0], epidemic.people
    run["streaming"], key = 0, fresh_key(run)
    for index in range(run["touched"]):
        slot = np.uint64(people.touched[index])
        if stream.is_plain:
            keep(people, slot, (now, people.free_at[slot], people.free_at[slot]))
        illness = people.illnesses[slot]
        if illness["until"] > now:
            if len(stream.profile.coefficients) == 0:  # so that all scenarios round alike
                illness["onset"] = max(illness["onset"], now)
            plan(epidemic, queue, schedule, slot, now, branch(key, signed(slot)))
