"""Sample the posterior of the 1978 boarding-school influenza with emcee (pip install emcee).

    python examples/posterior.py [STEPS]

The prior is flat in the logarithms of R0, the mean infectious period and the dispersion.
"""

import sys

import emcee
import numpy as np
from matplotlib import pyplot

import kermack as km

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 800
walkers = 12
in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]  # BMJ 1978;1:587
school = km.SIR(r0=2, infectious=km.Exponential(mean=2)), km.WellMixed(763), in_bed
names = ["r0", "infectious.mean", "dispersion"]
setting = {"observed": "prevalence", "vary": names, "initial_count": 1}

fit = km.fit(*school, **setting)
log_likelihood = km.log_likelihood(*school, **setting)
lowest, highest = np.log([1, 0.1, 0.1]), np.log([20, 20, 1000])


def log_posterior(logs: np.ndarray) -> float:
    is_allowed = np.all((lowest < logs) & (logs < highest))
    return log_likelihood(np.exp(logs)) if is_allowed else -np.inf


random = np.random.RandomState(1)  # emcee takes the state of this older generator
first = np.log([fit.params[name] for name in names]) + 0.05 * random.randn(walkers, len(names))
sampler = emcee.EnsembleSampler(walkers, len(names), log_posterior)
sampler.run_mcmc(emcee.State(first, random_state=random.get_state()), steps)
samples = np.exp(sampler.get_chain(discard=steps // 4, flat=True))

print(f"{'95% intervals':<18}{'posterior':<18}profile likelihood")
for name, column in zip(names, samples.T, strict=True):
    posterior = "{:.3g} to {:.3g}".format(*np.quantile(column, [0.025, 0.975]))
    print(f"{name:<18}{posterior:<18}" + "{:.3g} to {:.3g}".format(*fit.intervals[name]))

figure, ax = pyplot.subplots(figsize=(5.5, 4.5), layout="constrained")
ax.scatter(samples[:, 0], samples[:, 1], s=4, alpha=0.2, color="#0072B2", label="Posterior")
ax.plot(fit.params["r0"], fit.params["infectious.mean"], "o", color="#D55E00", label="Best fit")
ax.set(xlabel="R0", ylabel="Mean infectious period (days)")
ax.legend()
figure.savefig("posterior.png", dpi=130)
print("Wrote posterior.png")
