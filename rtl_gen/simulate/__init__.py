"""Runs the hardware in a simulator, and compares every sample with the golden model."""
