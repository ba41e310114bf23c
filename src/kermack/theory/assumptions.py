"""What several theories take for granted, in the words that results use."""

WELL_MIXED = "an infinitely large, well-mixed population"
RANDOM_NETWORK = "an infinitely large random network with these degrees"
SAME_DEGREES = "an infinitely large random network with the same degrees as this one"
NAMED_NODES = "of the named nodes only the degrees count"
INDEPENDENT_NEIGHBOURS = "that neighbours' states are independent, which is an approximation"
