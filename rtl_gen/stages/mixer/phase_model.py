"""The golden model of an NCO's phase."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...numeric.integers import holding, ramp
from ...numeric.phase import Tone
from ..chunk import Chunk
from .phase_sizes import ANGLE_BITS, AccumulatorSizes, Bins

#: A word is moved to the top of an unsigned 64 bits, where it wraps by itself.
_TURN_BITS = 64


def _in_turns(words: np.ndarray, bits: int) -> np.ndarray:
    return words.astype(np.uint64) << _TURN_BITS - bits


def _top(turns: np.ndarray, bits: int) -> np.ndarray:
    return (turns >> _TURN_BITS - bits).view(np.int64)


def resized(words: np.ndarray, bits: int, new_bits: int) -> np.ndarray:
    """The same angles with another width, truncated."""
    return _top(_in_turns(words, bits), new_bits)


class Steps:
    """Counts from 0, and from 0 again at each `sync`. Each chunk begins with `advance`."""

    def __init__(self) -> None:
        self._syncs = self._next = self._first = self.count = 0
        #: For each sample of the chunk, the latest with a `sync`, or −1. None if none has one.
        self._latest: np.ndarray | None = None

    def advance(self, controls: Mapping[str, np.ndarray], count: int) -> None:
        """The `sync` among the controls is a count of the port's pulses."""
        self._first, self.count, self._latest = self._next, count, None
        self._next += count
        if "sync" not in controls or not count:
            return
        is_synced = np.diff(controls["sync"], prepend=self._syncs) != 0
        self._syncs = int(controls["sync"][-1])
        if is_synced.any():
            self._latest = np.maximum.accumulate(np.where(is_synced, np.arange(count), -1))
            self._next = count - int(self._latest[-1])

    def restarted(self, sums: np.ndarray) -> np.ndarray:
        """A running sum over the chunk, less what it was at the latest `sync`."""
        if self._latest is None:
            return sums
        return sums - np.where(self._latest < 0, 0, sums[self._latest])

    def ramp(self, step: int, period: int) -> np.ndarray:
        """Each sample's number times the step, modulo the period."""
        return self.restarted(ramp(self._first * step % period, step, self.count)) % period


def for_each_tone(channel: np.ndarray | None) -> list[tuple[int, slice | np.ndarray]]:
    """The number of each tone that is in use, and the samples that it is for."""
    if channel is None:
        return [(0, np.s_[:])]
    if len(channel) and channel.strides == (0,):  # One value, held throughout.
        return [(channel[0], np.s_[:])]
    return [(number, channel == number) for number in np.unique(channel)]


class PhaseCounter:
    """Of so many bits. Every tone runs on, whether it is selected or not. With no tones, it gains a
    `multiple` of the tuning word at each step."""

    def __init__(self, tones: Sequence[Tone], multiple: int, word_bits: int, bits: int) -> None:
        self._tones, self._bits = tones, bits
        self._multiple = np.uint64((multiple << _TURN_BITS - word_bits) % 2**_TURN_BITS)
        self._steps, self._turns = Steps(), np.zeros(1, np.uint64)

    def __call__(self, controls: Mapping[str, np.ndarray], count: int) -> np.ndarray:
        self._steps.advance(controls, count)
        if self._tones:
            return self._exact(controls.get("channel"))
        return self._tuned(controls["frequency"])

    def _exact(self, channel: np.ndarray | None) -> np.ndarray:
        phase, bits = np.zeros(self._steps.count, np.int64), self._bits
        for number, chosen in for_each_tone(channel):
            tone = self._tones[number]
            place = self._steps.ramp(tone.step.numerator, tone.period)[chosen]
            turned = (holding(place, tone.period << bits) << bits) // tone.period
            phase[chosen] = turned + tone.first_phase(bits)
        return phase

    def _tuned(self, frequency: np.ndarray) -> np.ndarray:
        gains = frequency.astype(np.uint64) * self._multiple
        turns = self._steps.restarted(np.cumsum(np.r_[self._turns, gains[:-1]]))
        self._turns = turns[-1:] + gains[-1:]
        return _top(turns, self._bits)


class SyncTimeModel:
    def __init__(self, bits: int) -> None:
        self._period, self._steps, self._done = 1 << bits, Steps(), 0

    def process(self, x: Chunk) -> Chunk:
        self._steps.advance(x.controls, len(x))
        number = self._done + np.arange(len(x))
        self._done += len(x)
        time = (number - self._steps.ramp(1, self._period)) % self._period
        return Chunk(x.parts, {**x.controls, "sync_time": time})


def of_each_bin(bins: Bins, x: Chunk) -> dict[str, np.ndarray]:
    """The `angle`, and any `phase`, for each centre of each sample in turn."""
    time = x.controls.get("sync_time", np.zeros(len(x), int))
    found = {"angle": resized(np.outer(time, bins.numbers), bins.bits, ANGLE_BITS)}
    if "phase0" in x.controls:
        found["phase"] = np.column_stack(
            [x.controls[f"phase{n}"] for n in range(len(bins.numbers))]
        )
    return {name: values.ravel() for name, values in found.items()}


class AccumulatorModel:
    def __init__(self, sizes: AccumulatorSizes) -> None:
        multiple = sizes.sense * sizes.stride
        self._sizes = sizes
        self._phase = PhaseCounter(sizes.tones, multiple, sizes.frequency_bits, sizes.bits)

    def process(self, x: Chunk) -> Chunk:
        sizes, angle = self._sizes, self._phase(x.controls, len(x))
        if not sizes.tones:
            turns = _in_turns(x.controls["frequency"], sizes.frequency_bits)
            angle += sum(sign * _top(turns << up, sizes.bits) for sign, up in sizes.lead_terms)
        return Chunk(x.parts, {**x.controls, "angle": resized(angle, sizes.bits, ANGLE_BITS)})
