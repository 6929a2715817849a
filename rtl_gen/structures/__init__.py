"""From a list of stages to a design: its facts, its golden model and its core; and chains."""
