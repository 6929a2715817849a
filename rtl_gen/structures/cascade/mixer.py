"""A cascade's mixer. Its errors are spread over the input's band, most of which is filtered out."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ...numeric.cordic import sized_cordic
from ...numeric.error_budget import ROUNDING, fraction_bits
from ...numeric.oscillator import Oscillator, sized_oscillator
from ...numeric.phase import Tone
from ...spec import DownconverterSpec, MultirateSpec
from ..fir.datapath import Rotation

# Where all of a table's error gathers in one line, as it can for some tuning words, that line is
# up to so many times the rms error of each part.
_WORST_LINE = 3


@dataclass(frozen=True)
class Allowed:
    """For each of a mixer's errors, in input LSB."""

    #: White, rms.
    noise: float
    bias: float
    #: The gain of the deepest stopband, which no spur may exceed.
    spur: float


@dataclass(frozen=True, eq=False)
class Mixer:
    rotation: Rotation | None
    gain: float = 1
    #: Bits of its result that lie below the input's LSB.
    point: int = 0
    #: In input LSB, before its gain.
    noise: float = 0
    bias: float = 0


def mixers_for(spec: MultirateSpec) -> tuple[str, ...]:
    if not isinstance(spec, DownconverterSpec):
        return ("none",)
    is_trivial = not spec.tunable and all(4 % turn.denominator == 0 for turn in spec.turns)
    return ("table",) if is_trivial else ("table", "cordic")


def sized_mixer(spec: MultirateSpec, kind: str, signal: float, allowed: Allowed) -> Mixer:
    """`signal` is the rms of each part of the input for which the errors are stated."""
    if not isinstance(spec, DownconverterSpec):
        return Mixer(None)
    tones = () if spec.tunable else tuple(Tone(Fraction(0), -turn % 1) for turn in spec.turns)
    level = signal * math.sqrt(spec.source.parts)
    # A periodic input can gather the rounding errors into lines too.
    rounding = min(allowed.noise, allowed.spur * spec.source.full_scale / 2)
    if kind == "cordic":
        angle = min(allowed.noise / level, allowed.spur * 0.8)
        cordic = sized_cordic(tones, angle, rounding / 1.5, allowed.bias)
        errors = cordic.noise, cordic.angle_error * level / math.sqrt(2)
        return _rounded(cordic, cordic.gain, rounding / 1.5, math.hypot(*errors), cordic.bias)
    oscillator = sized_oscillator(tones, min(allowed.noise / level / 2, allowed.spur / _WORST_LINE))
    return _rounded(oscillator, 1, rounding, 2 * oscillator.error * level, 0)


def _rounded(
    oscillator: Oscillator, gain: float, allowed: float, noise: float, bias: float
) -> Mixer:
    # At least whole input LSBs are kept: coarser rounding would distort a weak tone.
    point = min(max(fraction_bits(ROUNDING, allowed), 0), oscillator.fraction_bits)
    shift = oscillator.fraction_bits - point
    noise = math.hypot(noise, ROUNDING * 2.0**-point * bool(shift))
    return Mixer(Rotation(oscillator, shift), gain, point, noise, bias)
