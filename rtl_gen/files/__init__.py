"""Coefficient and sample files, and safe writing."""
