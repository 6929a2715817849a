"""The errors that the sizes promise, at phases all round the circle."""

import numpy as np
import pytest

from rtl_gen.stages.mixer.cordic import Angles, Cordic, sized_cordic
from rtl_gen.stages.mixer.model import NcoModel
from rtl_gen.stages.mixer.quarter_wave import sized_quarter_wave

COUNT = 1 << 16


def rotated(nco, x, word):
    """With the exponential that it stands for."""
    i, q = NcoModel(nco).rotated(x, {"frequency": np.full(COUNT, word)}, 2)
    return i + 1j * q, np.exp(2j * np.pi * (np.arange(COUNT) * word % 2**32) / 2**32)


@pytest.mark.parametrize("decibels", range(20, 150, 9))
def test_a_cordic_is_within_its_error_at_every_phase(decibels):
    angles = Angles.within(10 ** (-decibels / 20))
    cordic = Cordic((), 1, angles, fraction_bits=20, even_bits=0)
    y, ideal = rotated(cordic, [np.full(COUNT, 3 << 10), np.full(COUNT, -4 << 10)], 0x9E3779B9)
    error = np.abs(y / (ideal * (3 - 4j) * 2**30 * angles.gain) - 1).max()
    assert angles.error / 2 < error <= angles.error <= 10 ** (-decibels / 20)
    assert np.abs(y).max() <= cordic.bound(5 << 10)


@pytest.mark.parametrize("bias", [1, 3e-4])
def test_a_cordic_that_stands_still_is_within_its_offset(bias):
    cordic = sized_cordic((), 1, Angles.within(2**-17), 0.02, bias)
    x = np.random.default_rng(0).integers(-8192, 8192, (2, COUNT))
    both = [rotated(cordic, list(sign * x), 0)[0] for sign in (1, -1)]
    offset = np.mean(both) / 2**cordic.fraction_bits
    assert max(abs(offset.real), abs(offset.imag)) <= cordic.bias <= bias


@pytest.mark.parametrize("decibels", range(37, 125, 7))
def test_a_quarter_wave_table_has_the_error_that_it_states(decibels):
    nco = sized_quarter_wave((), 1, 10 ** (-decibels / 20))
    y, ideal = rotated(nco, [np.ones(COUNT, int)], 0x9E3779B9)
    error = np.sqrt(np.mean(np.abs(y / 2**nco.fraction_bits - ideal) ** 2) / 2)
    assert 0.7 * nco.error < error <= 1.05 * nco.error
    assert np.abs(y).max() <= nco.bound


def test_beyond_one_block_ram_there_is_no_quarter_wave_table():
    assert sized_quarter_wave((), 1, 1e-8) is None
