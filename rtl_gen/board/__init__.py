"""A core on a board: clock, self-test and serial link; building, flashing and the host's side."""
