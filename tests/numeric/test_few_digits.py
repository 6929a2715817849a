import numpy as np

from rtl_gen.design.few_digits import Limits, adders, with_few_digits
from rtl_gen.numeric.integers import quantise


def test_it_keeps_the_limits_with_fewer_adders_than_any_plain_rounding():
    f = np.linspace(0, 0.15, 200)
    allowed = np.full(len(f), 0.002)
    limits = Limits(2 * np.cos(2 * np.pi * np.outer([9, 7, 5, 3, 1], f)), 0.5, allowed, allowed)
    ideal = limits.best()
    integers, bits = with_few_digits(ideal[None], limits)
    assert abs(integers / 2**bits @ limits.basis - 0.5).max() <= 0.002
    plain = [
        quantise(ideal, n) for n in range(16) if limits.excesses(quantise(ideal, n) / 2**n) <= 1
    ]
    assert adders(integers) < min(map(adders, plain))
