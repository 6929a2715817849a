"""Frequency sampling filters: a comb, then one resonator for each bin that is not zero."""
