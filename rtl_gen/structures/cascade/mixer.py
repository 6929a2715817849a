"""A cascade's mixer, which runs at the higher rate. LSBs here are those of the mixer's input."""

import math
from dataclasses import dataclass, replace

from ...numeric.cordic import Cordic, sized_cordic
from ...numeric.error_budget import ROUNDING, WORST_LINE, fraction_bits
from ...numeric.oscillator import sized_oscillator
from ...numeric.phase import Tone
from ...spec import MixingSpec, MultirateSpec
from ..fir.datapath import Rotation, mixer_tones

# Where all of a table's error gathers in one line, as it can for some tuning words, that line is
# up to so many times the rms error of each part.
_TABLE_LINE = 3


@dataclass(frozen=True)
class Allowed:
    """For each of a mixer's errors, in input LSB."""

    #: White, rms.
    noise: float
    bias: float
    #: The gain of the deepest stopband, which no spur may exceed.
    spur: float
    #: The amplitude of the strongest line that rounding may leave.
    strongest: float

    @property
    def rounding(self) -> float:
        """Rms. A periodic input can gather the errors of rounding into lines too."""
        return min(self.noise, self.strongest * ROUNDING / WORST_LINE)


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
    if not isinstance(spec, MixingSpec):
        return ("none",)
    is_trivial = not spec.tunable and all(4 % turn.denominator == 0 for turn in spec.turns)
    may_be_late = spec.pace < 1 and not (spec.raises or spec.tunable or spec.center[1:])
    return ("table",) if is_trivial else ("table", "cordic", *["late"] * may_be_late)


def exact_mixer(
    spec: MultirateSpec, kind: str, signal: float, allowed: Allowed, tone: Tone | None = None
) -> Mixer:
    """With every bit of its product. `signal` is the rms of each part of the input for which the
    errors are stated. A mixer that is not at the higher rate has a `tone` of its own."""
    if not isinstance(spec, MixingSpec):
        return Mixer(None)
    tones, level = (tone,) if tone else mixer_tones(spec), signal * math.sqrt(spec.source.parts)
    if kind == "cordic":
        angle = min(allowed.noise / level, allowed.spur * 0.8)
        bias = min(allowed.bias, allowed.strongest * WORST_LINE)
        cordic = sized_cordic(tones, spec.sense, angle, allowed.rounding / 1.5, bias)
        noise = math.hypot(cordic.noise, cordic.angle_error * level / math.sqrt(2))
        return Mixer(Rotation(cordic, 0), cordic.gain, cordic.fraction_bits, noise, cordic.bias)
    most = min(allowed.noise / level / 2, allowed.spur / _TABLE_LINE)
    table = sized_oscillator(tones, spec.sense, most)
    return Mixer(Rotation(table, 0), 1, table.fraction_bits, 2 * table.error * level)


def rounded_mixer(
    spec: MultirateSpec, kind: str, signal: float, allowed: Allowed, tone: Tone | None = None
) -> Mixer:
    """With only the bits that are worth filtering."""
    exact = exact_mixer(spec, kind, signal, allowed, tone)
    if exact.rotation is None:
        return exact
    most = allowed.rounding / (1.5 if kind == "cordic" else 1)
    # At least whole input LSBs are kept: coarser rounding would distort a weak tone.
    point = min(max(fraction_bits(ROUNDING, most), 0), exact.point)
    rotation = Rotation(exact.rotation.oscillator, exact.point - point)
    noise = math.hypot(exact.noise, ROUNDING * 2.0**-point * bool(rotation.shift))
    return replace(exact, rotation=rotation, point=point, noise=noise)


def mixer_details(mixer: Mixer, is_late: bool = False) -> dict[str, object]:
    if mixer.rotation is None:
        return {}
    is_cordic = isinstance(mixer.rotation.oscillator, Cordic)
    where = ", after the first filter" * is_late
    return {"mixer": ("CORDIC" if is_cordic else "table and products") + where}


def mixed_reach(spec: MultirateSpec, mixer: Mixer, gain: float = 1) -> int:
    """Of either part after a down-converter's mixer, at any phase, with `gain` before it."""
    if mixer.rotation is None:
        return spec.source.full_scale
    magnitude = spec.source.full_scale * math.sqrt(spec.source.parts) * gain
    oscillator = mixer.rotation.oscillator
    if isinstance(oscillator, Cordic):
        return (oscillator.reach(magnitude) >> mixer.rotation.shift) + 1
    return math.ceil(magnitude * 2**mixer.point * (1 + 8 * oscillator.error)) + 1
