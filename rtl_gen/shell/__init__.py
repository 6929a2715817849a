"""The stream ports around a datapath: the input register before it, and the FIFO after it."""
