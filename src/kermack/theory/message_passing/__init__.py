"""SIR on an explicit network, by a message along each edge."""
