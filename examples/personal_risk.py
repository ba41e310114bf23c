"""Plot each person's risk from message passing against that from simulation.

    python examples/personal_risk.py [FILE]

FILE lists two people and a weight on each line. By default it is the invented school.
"""

import sys
from pathlib import Path

from matplotlib import pyplot

import kermack as km

path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("school.txt")
school = km.read_network(path, columns="i j w")
flu = km.SIR(r0=2.5, infectious=km.Gamma(mean=4, sd=2))

theory = km.analyze(flu, school, initial_count=1, method="message-passing")
runs = km.simulate(flu, school, initial_count=1, runs=5000, seed=1, risk=True)
print(f"Final size by message passing: {theory.final_size:.3f}")
print(f"In simulated major outbreaks:  {runs.attack_rate[runs.major].mean():.3f}")

figure, ax = pyplot.subplots(figsize=(5.5, 5.5), layout="constrained")
ax.axline((0, 0), slope=1, color="black", linewidth=0.8, label="Equal")
ax.scatter(theory.risk, runs.risk_if_major, s=9, color="#D55E00", label="Major outbreaks")
ax.scatter(theory.risk, runs.risk, s=9, color="#0072B2", marker="s", label="All runs")
ax.set(xlabel="Risk by message passing", ylabel="Simulated risk", xlim=(0, 1), ylim=(0, 1))
ax.legend()
figure.savefig("personal_risk.png", dpi=130)
print("Wrote personal_risk.png")
