"""Coefficient-set FIR filters: `translating`, `derotating`, `mixer` and plain `fir`."""
