"""Run the workloads named on the command line, or all of them. Let nothing else run meanwhile."""

import sys

import simulation
import theory

WORKLOADS = {
    "A": simulation.large_network,
    "G": theory.gamma_period,
    "H": theory.caputo,
    "generators": simulation.generators,
    "horizons": theory.long_horizons,
    "messages": theory.message_passing,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(WORKLOADS)
    if not set(names) <= WORKLOADS.keys():
        sys.exit(f"Choose workloads from: {' '.join(WORKLOADS)}")
    for name in names:
        print(WORKLOADS[name].__doc__, flush=True)
        try:
            WORKLOADS[name]()
        except ModuleNotFoundError as error:
            print(f"  Skipped, because {error.name} is missing. make bench installs it.")
