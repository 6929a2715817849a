"""Farrow resamplers, made bandpass by polynomial modulators.

Time is in periods of the slow side. The kernel has N segments of degree M, h(n + μ) = Σ c[m, n]·uᵐ
with u = 2μ − 1, and a bandpass kernel is h(t)·2cos(2πf₀(t − N/2)).
"""
