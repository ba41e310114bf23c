"""Through whom it spreads: degree distributions, networks and their generators."""
