import numpy as np
import pytest

from rtl_gen.stages.channelizer.fft import sized_fft
from rtl_gen.stages.channelizer.fft_model import FftModel


def transformed(sizes, x):
    y = np.array(FftModel(sizes)(np.stack([x.real, x.imag]).astype(np.int64)), float)[
        :, sizes.places
    ]
    return y[0] + 1j * y[1]


@pytest.mark.parametrize("size, bits", [(2, 12), (4, 12), (8, 12), (128, 12), (4096, 12), (64, 34)])
def test_the_model_is_numpys_fft_within_its_stated_error(size, bits):
    top = 2**bits
    sizes, errors = sized_fft(size, 2 * top, bits + 10, 1, 3, 1e9)
    x = np.random.default_rng(0).integers(-top, top, (size, 4096 // size, 2)) @ [1, 1j]
    error = transformed(sizes, x) * 2.0**sizes.dropped - np.fft.fft(x, axis=0)
    assert np.sqrt(np.mean(abs(error) ** 2) / 2) <= 1.15 * np.linalg.norm(errors) + 1e-9


def test_no_tone_of_the_greatest_magnitude_passes_the_bound():
    sizes, _ = sized_fft(256, 3000, 6, 1, 20, 1e9)
    x = np.exp(2j * np.pi * (np.outer(np.arange(256), np.arange(256)) / 256 + 1 / 8)) * 3000
    y = abs(transformed(sizes, np.trunc(x.real) + 1j * np.trunc(x.imag)))
    assert 0.9 * sizes.output_magnitude < y.max() <= sizes.output_magnitude


@pytest.mark.parametrize("size", [1, 2, 32, 64])
def test_floats_give_the_same_numbers_as_integers(size):
    model = FftModel(sized_fft(size, 2**17, 15, 1, 3, 1e9)[0])
    x = np.random.default_rng(0).integers(-(2**16), 2**16, (2, size, 50))
    assert np.array_equal(model.in_floats(x), model.in_integers(x))
