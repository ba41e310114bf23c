"""What several theories take for granted, in the words that results use."""

WELL_MIXED = "an infinitely large, well-mixed population"
RANDOM_NETWORK = "an infinitely large random network with these degrees"
SAME_DEGREES = "an infinitely large random network with the same degrees as this one"
NAMED_NODES = "named nodes that are like any others of their degree"
INDEPENDENT_NEIGHBOURS = "neighbours whose states are independent, which is an approximation"
