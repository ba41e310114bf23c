"""The compiled loops of epidemics in which nobody is infected twice."""
