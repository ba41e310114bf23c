"""SIR with Erlang periods under interventions, as ODEs that share nothing with Kermack's solver."""

import itertools

import numpy as np
from scipy.integrate import solve_ivp

import kermack as km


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

    def left(y, t, others):
        escape = np.exp(-y) if mixed else (1 - y) ** others
        return susceptible * escape * np.exp(-model.import_rate * t)

    def slopes(t, state, factor):
        y, stages = state[0], state[2:].reshape(-1, speeds.size)
        hazards = factor * model.rate * w[:, None] * sheds
        force = (hazards * stages[1:]).sum()

        def incidence(mass, others):
            pace = force if mixed else others * force / (1 - y)
            return mass @ (left(y, t, others) * (pace + model.import_rate))

        change = -speeds * stages
        change[:, 1:] += (speeds * stages)[:, :-1]
        change[1:] -= (isolation[:, None] * sheds + (0 if mixed else hazards)) * stages[1:]
        change[0, 0] += incidence(shares, k)
        change[1:, 0] += kind_shares * incidence(k * shares / (k @ shares), k - 1)
        return [force, incidence(shares, k), *change.ravel()]

    stages = np.zeros((1 + w.size, speeds.size))
    stages[:, 0] = first * np.append(1, kind_shares)
    state, rows = np.array([0, first, *stages.ravel()]), []
    closures = [m for m in interventions if isinstance(m, km.ReduceContacts)]
    campaigns = [m for m in interventions if isinstance(m, km.Vaccinate)]
    changes = [t for m in closures for t in (m.start, m.end or 0)] + [m.at for m in campaigns]
    stops = sorted({0, *times, *(t for t in changes if t < max(times))})
    for start, stop in itertools.pairwise([0, *stops]):
        if stop > start:
            factor = np.prod([m.factor for m in closures if m.start <= start < (m.end or np.inf)])
            options = {"rtol": 1e-13, "atol": 1e-150, "first_step": 1e-9 * (stop - start)}
            result = solve_ivp(
                slopes, (start, stop), state + 1e-140, "DOP853", args=(factor,), **options
            )
            assert result.success
            state = result.y[:, -1]
        for m in (m for m in campaigns if m.at == stop):
            above = np.array([shares[k > degree].sum() for degree in k])
            reach = m.share if m.strategy == "random" else np.clip((m.share - above) / shares, 0, 1)
            susceptible = susceptible * (1 - m.efficacy * reach)
        if stop in times:
            people = state[2 : 2 + speeds.size]
            now = shares @ left(state[0], stop, k)
            rows.append((now, people[~sheds].sum(), people[sheds].sum(), state[1]))
    return np.array(rows).T
