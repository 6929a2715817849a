"""A Farrow resampler's arithmetic error, worked out from its word lengths at each of its phases.

Short phases and modulators change the kernel, and that error grows with the signal. Each rounding
adds noise and an offset of its own, which reach the output through the rest of the polynomial.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...numeric.error_budget import ROUNDING, ErrorBudget
from ...spec import ResamplerSpec
from .ideal import exact_taps
from .model import modulators, stretched
from .phase_model import PhaseModel
from .sizes import FarrowSizes
from .spurs import energy
from .subfilters import target_of
from .timing import STEP_BITS

# So many samples of the fast side stand for all of its phases.
_PHASES = 1024


@dataclass(frozen=True, eq=False)
class _Rounding:
    """The error of dropping some bits, in steps of the result."""

    variance: np.ndarray
    offset: np.ndarray

    @classmethod
    def of(cls, dropped: np.ndarray | int, mode: str) -> "_Rounding":
        smallest = 2.0 ** -np.maximum(dropped, 0)
        if mode == "even":  # A tie goes either way.
            return cls((1 + 2 * smallest**2) / 12 * (smallest < 1), 0 * smallest)
        offset = (smallest - 1) / 2 if mode == "truncate" else smallest / 2 * (smallest < 1)
        return cls((1 - smallest**2) / 12, offset)


def with_error(spec: ResamplerSpec, sizes: FarrowSizes) -> FarrowSizes:
    error, timing = _predicted_error(spec, sizes), sizes.timing
    center = target_of(spec, timing).centers[0]
    bandwidth = energy(sizes.ideal[0], center, sizes.modulator.ideal if sizes.modulator else None)
    if timing.decimates:
        bandwidth *= float(timing.step)
    return replace(sizes, error=error, bandwidth=bandwidth)


def _predicted_error(spec: ResamplerSpec, sizes: FarrowSizes) -> float:
    """In output LSB rms, at the first centre and with every control at its default."""
    phase = _phases(sizes)
    z = stretched(phase, sizes.phase_bits, sizes.z_bits)
    etas = np.ones((1, len(phase)))
    if sizes.modulator:
        etas = np.array(modulators(sizes, phase, None), float)
    if sizes.timing.decimates:
        port = sizes.timing.port
        weight = port.default >> STEP_BITS - sizes.weight_bits if port else 1
        taps, rounding_power = _decimator(sizes, z, etas, weight, 1 / float(sizes.timing.step))
    else:
        taps, rounding_power = _interpolator(sizes, z, etas)
    _, ideal = exact_taps(spec, sizes, len(phase))
    kernel_power = np.sum((taps - ideal * spec.scale) ** 2, axis=1).mean()
    if sizes.timing.decimates:
        kernel_power /= float(sizes.timing.step)
    return math.sqrt(ErrorBudget.test_level(spec) ** 2 * kernel_power + rounding_power)


def selected_error(sizes: FarrowSizes, factor: int, level: float) -> float:
    """The same at one factor, for an input of this rms. The core's taps have the phases and the
    weights that it has, so those add no error."""
    selection = sizes.timing.selection
    assert selection
    if factor == 1 and selection.has_bypass:
        return ROUNDING * 2.0**-sizes.shift * (sizes.bypass_shift > 0)
    count = factor // math.gcd(factor, selection.unit)
    places = np.unique(np.linspace(0, count - 1, _PHASES).astype(int))
    phase = (places << selection.bits) // count - (sizes.timing.decimates and not selection.is_late)
    z = stretched(phase % (1 << selection.bits), selection.bits, sizes.z_bits)
    etas = np.ones((1, len(z)))
    if sizes.timing.decimates:
        weight = int(selection.weight(factor))
        return math.sqrt(_decimator(sizes, z, etas, weight, factor / selection.unit)[1])
    taps, rounding_power = _interpolator(sizes, z, etas)
    kernel = sizes.kernel[0, 0] / 2.0 ** (sizes.bank_shift + sizes.shift)
    exact = np.polynomial.polynomial.polyval(-z / 2 ** (sizes.z_bits - 1), kernel).T
    return math.sqrt(level**2 * np.sum((taps - exact) ** 2, axis=1).mean() + rounding_power)


def _phases(sizes: FarrowSizes) -> np.ndarray:
    timing = sizes.timing
    model = PhaseModel(sizes.timing, sizes.phase_bits)
    inputs = _PHASES if timing.decimates else math.ceil(_PHASES * timing.step)
    controls = {port.name: np.full(inputs, port.default) for port in sizes.controls}
    return (model.inputs if timing.decimates else model.outputs)(inputs, controls)[1][:_PHASES]


def _trailing_zeros(values: np.ndarray) -> np.ndarray:
    """A product with such a value has as many. For 0 it is more than any product drops."""
    lowest_bits = (values & -values).astype(float)
    return np.where(lowest_bits, np.frexp(lowest_bits)[1] - 1, 64)


def _interpolator(sizes: FarrowSizes, z: np.ndarray, etas: np.ndarray) -> tuple[np.ndarray, float]:
    """The taps by phase and segment, and the power of the rounding; both in output LSB."""
    kernel = sizes.kernel[0].astype(float) / 2.0**sizes.bank_shift
    horner = sizes.horner
    subfilter = _Rounding.of(sizes.bank_shift, horner.rounding)
    # Horner's rule is followed with the taps, and the error's moments, in place of the samples.
    taps = kernel[:, -1, None] + np.zeros((len(z), 1))
    variance, offset = subfilter.variance, subfilter.offset
    zeros = np.array(max(-sizes.bank_shift, 0))
    for degree in range(kernel.shape[1] - 1, 0, -1):
        fraction_bits = horner.step_bits[degree]
        factor = z >> horner.fraction_bits - fraction_bits
        dropped = fraction_bits - _trailing_zeros(factor) - zeros
        product = _Rounding.of(dropped, horner.rounding)
        zeros = (-dropped).clip(0, zeros)
        x = factor / 2.0**fraction_bits
        taps = kernel[:, degree - 1, None] - taps * x[:, None]
        variance = subfilter.variance + product.variance + variance * x**2
        offset = subfilter.offset - product.offset - offset * x
    weights = etas / 2.0**sizes.shift
    power = variance * np.sum(weights**2, axis=0) + (offset * weights.sum(axis=0)) ** 2
    return np.einsum("bl,bln->ln", weights, taps), float(power.mean())


def _decimator(
    sizes: FarrowSizes, z: np.ndarray, etas: np.ndarray, weight: int, inputs: float
) -> tuple[np.ndarray, float]:
    """As for the interpolator. The roundings of so many inputs in a period add up."""
    kernel = sizes.kernel[0].astype(float) / 2.0**sizes.shift
    fraction_bits = sizes.z_bits - 1
    first_shift = sizes.input_shift + max(sizes.weight_bits - 1, 0)
    factors = etas.astype(np.int64).astype(object) * weight
    # For each degree, the bits that its product drops. Below 0, so many are left as zeros.
    dropped = [first_shift - _trailing_zeros(factors).min(axis=0)]
    for _ in range(1, kernel.shape[1]):
        dropped.append(fraction_bits - _trailing_zeros(z) + np.minimum(dropped[-1], 0))
    variance, offset = 0.0, 0.0
    # By bank, phase and segment: the way from the product of one degree to the output.
    onward = np.zeros((len(kernel), len(z), kernel.shape[2]))
    for degree in reversed(range(kernel.shape[1])):
        onward = (
            kernel[:, degree, None] / 2.0**sizes.bank_shift
            + onward * z[:, None] / 2.0**fraction_bits
        )
        product = _Rounding.of(dropped[degree], sizes.rounding(degree))
        variance += inputs * np.mean(product.variance * np.sum(onward**2, axis=(0, 2)))
        offset += inputs * np.mean(product.offset * onward.sum(axis=(0, 2)))
        from_sum = sizes.bank_shift + min(dropped[degree].max(), 0)
        total = _Rounding.of(from_sum, sizes.rounding(degree))
        variance += float(total.variance * np.sum(kernel[:, degree] ** 2))
        offset += float(total.offset * kernel[:, degree].sum())
    taps = np.einsum("bl,bln->ln", factors.astype(float) / 2.0**first_shift, onward)
    return taps, float(variance + offset**2)
