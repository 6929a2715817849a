"""Measurements for the manual: `make bench`, or `make bench PARTS="peers tool"`."""
