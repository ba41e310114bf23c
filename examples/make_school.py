"""Write school.txt: an invented school of 12 classes, with each pair's hours of close contact."""

from pathlib import Path

import networkx as nx
import numpy as np

CLASSES, PUPILS = 12, 25

school = nx.planted_partition_graph(CLASSES, PUPILS, p_in=0.4, p_out=0.03, seed=1)
generator = np.random.default_rng(1)
lines = ["# An invented school, written by make_school.py", "source target weight"]
for first, second in school.edges:
    classmates = first // PUPILS == second // PUPILS
    hours = generator.gamma(2, 0.6 if classmates else 0.3)
    lines.append(f"{first} {second} {hours:.2f}")
Path(__file__).with_name("school.txt").write_text("\n".join(lines) + "\n")
