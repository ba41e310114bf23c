"""What spreads: durations, rates and models."""
