"""SIR with Erlang periods under interventions, as ODEs that share nothing with Kermack's solver."""

import itertools
import math
from functools import partial

import numpy as np
from scipy.linalg import block_diag

import kermack as km

from support.odes import advanced


def erlang(stages, mean):
    return km.Gamma(mean=mean, sd=mean / np.sqrt(stages)) if stages else None


def staged_course(model, degrees, first, times, interventions=(), immune=0.0, weights=None):
    """S, E, I and cumulative. `degrees` of None means well mixed; isolation delays are exponential.

    The state holds, by stage, the people in it and the contacts of each weight that are in it and
    have not transmitted. Contacts are split by whether they will be isolated.
    """
    mixed = degrees is None
    k, shares = np.array(list((degrees or {1: 1}).items()), dtype=float).T
    w, weight_shares = np.array(list((weights or {1: 1}).items()), dtype=float).T
    waits, speeds = 0, []
    for period in filter(None, [model.latent, model.infectious]):
        count = round((period.mean / period.sd) ** 2)
        waits, speeds = len(speeds), speeds + [count / period.mean] * count
    speeds, sheds = np.array(speeds), np.arange(len(speeds)) >= waits

    kinds = [(share, weight, 0.0) for weight, share in zip(w, weight_shares, strict=True)]
    for m in (m for m in interventions if isinstance(m, km.Isolate)):
        fates = [(1 - m.share, 0.0), (m.share, 1 / m.delay.mean)]
        kinds = [(s * chance, x, r + more) for s, x, r in kinds for chance, more in fates]
    kind_shares, w, isolation = np.array(kinds).T
    susceptible = np.full(k.size, 1 - first - immune)

    # People, and the people at the end of an edge: the share of each degree, and its exposures.
    masses, others = np.array([shares, k * shares / (k @ shares)]), np.array([k, k - 1])
    shape = 1 + w.size, speeds.size

    def left(y, t):
        escape = math.exp(-y) if mixed else (1 - y) ** others
        return masses * escape @ susceptible * math.exp(-model.import_rate * t)

    def flows(factor):
        """The slopes that are linear in the state, as a matrix."""
        hazards = factor * model.rate * w[:, None] * sheds
        losses = np.vstack([0 * speeds, isolation[:, None] * sheds + (0 if mixed else hazards)])
        onward = np.kron(np.eye(shape[0]), np.diag(speeds[:-1], -1) - np.diag(speeds))
        matrix = block_diag(0, 0, onward - np.diag(losses.ravel()))
        matrix[0, 2 + speeds.size :] = hazards.ravel()
        return matrix

    # Where the infections of people, and of contacts, enter the state.
    entries = np.zeros((2, 2 + math.prod(shape)))
    entries[0, 1:3], entries[1, 2 + speeds.size :: speeds.size] = 1, kind_shares

    def slopes(matrix, t, state):
        y, change = float(state[0]), matrix.dot(state)
        force = float(change[0])
        if mixed:
            falls = masses * (math.exp(-y) * (force + model.import_rate))
        else:
            falls = masses * (1 - y) ** others * (others * (force / (1 - y)) + model.import_rate)
        return change + math.exp(-model.import_rate * t) * falls.dot(susceptible).dot(entries)

    stages = np.zeros(shape)
    stages[:, 0] = first * np.append(1, kind_shares)
    state, rows = np.array([0, first, *stages.ravel()]), []
    closures = [m for m in interventions if isinstance(m, km.ReduceContacts)]
    campaigns = [m for m in interventions if isinstance(m, km.Vaccinate)]
    changes = [t for m in closures for t in (m.start, m.end or 0)] + [m.at for m in campaigns]
    stops = sorted({0, *times, *(t for t in changes if t < max(times))})
    for start, stop in itertools.pairwise([0, *stops]):
        if stop > start:
            factor = np.prod([m.factor for m in closures if m.start <= start < (m.end or np.inf)])
            options = {"atol": 1e-150, "first_step": 1e-9 * (stop - start)}
            state = advanced(partial(slopes, flows(factor)), state + 1e-140, start, stop, **options)
        for m in (m for m in campaigns if m.at == stop):
            above = np.array([shares[k > degree].sum() for degree in k])
            reach = m.share if m.strategy == "random" else np.clip((m.share - above) / shares, 0, 1)
            susceptible = susceptible * (1 - m.efficacy * reach)
        if stop in times:
            people = state[2 : 2 + speeds.size]
            now = left(state[0], stop)[0]
            rows.append((now, people[~sheds].sum(), people[sheds].sum(), state[1]))
    return np.array(rows).T
