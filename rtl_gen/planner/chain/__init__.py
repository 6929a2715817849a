"""Several stages as one core: a user's chain, or a resampler in two stages."""
