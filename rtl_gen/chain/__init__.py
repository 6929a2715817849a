"""Several stages as one core: a user's chain, or a large decimation that the planner has split."""
