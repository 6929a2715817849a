"""What passes through a core's ports. Shell, model, benches, files and link all go by these."""

from dataclasses import dataclass

import numpy as np


def fewest_lanes(samples: int, clocks: int) -> tuple[int, int]:
    """For so many samples in so many clocks: the lanes of equal beats, and the clocks for each."""
    lanes = next(n for n in range(-(-samples // clocks), samples + 1) if samples % n == 0)
    return lanes, clocks // (samples // lanes)


def lanes_suit(lanes: int, channels: int) -> bool:
    """Whether a beat is whole frames, or a frame whole beats."""
    return lanes % channels == 0 or channels % lanes == 0


@dataclass(frozen=True)
class Beat:
    """One transfer of a stream. Each part is sign-extended to whole bytes, I in the low half.

    A part of one bit is a PDM stream: 1 stands for plus full scale, and 0 for minus full scale.
    """

    bits: int
    complex: bool
    #: How many signals are interleaved. One sample of each is a frame.
    channels: int = 1
    #: How many consecutive samples of that stream a beat has, the earliest in the low bits.
    lanes: int = 1

    @property
    def frames_per_beat(self) -> int:
        """At least 1."""
        return -(-self.lanes // self.channels)

    @property
    def beats_per_frame(self) -> int:
        """At least 1."""
        return -(-self.channels // self.lanes)

    def sideband(self, beat: int) -> tuple[int, bool]:
        """`tuser` and `tlast` of the beat with this number: the channel in its lowest lane, and
        whether it ends with the last channel."""
        return beat * self.lanes % self.channels, (beat + 1) % self.beats_per_frame == 0

    @property
    def parts(self) -> int:
        return 1 + self.complex

    @property
    def values(self) -> int:
        """In a frame."""
        return self.channels * self.parts

    @property
    def user_bits(self) -> int:
        """Of `tuser`, the channel's number."""
        return (self.channels - 1).bit_length()

    @property
    def full_scale(self) -> int:
        return 1 << self.bits - 1

    @property
    def lowest(self) -> int:
        """Of a part's port values."""
        return -self.full_scale if self.bits > 1 else 0

    @property
    def highest(self) -> int:
        return self.lowest + (1 << self.bits) - 1

    def amplitudes(self, values: np.ndarray) -> np.ndarray:
        """What these port values stand for."""
        return values if self.bits > 1 else 2 * values - 1

    def half_scale(self, least: int = 1) -> tuple[int, int]:
        """The range of the noise for which errors are stated, as `randint` takes it."""
        half = max(self.full_scale // 2, least)
        return (-half, half) if self.bits > 1 else (0, 2)

    @property
    def padded(self) -> int:
        """The bits that one part takes in `tdata`."""
        return -(-self.bits // 8) * 8

    @property
    def width(self) -> int:
        """Of `tdata`."""
        return self.padded * self.parts * self.lanes

    def shape(self, count: int) -> tuple[int, ...]:
        """Of so many frames, as users have them in NumPy."""
        return count, *[self.channels] * (self.channels > 1), *[2] * self.complex

    @property
    def shape_text(self) -> str:
        return str(self.shape(0)).replace("0", "n", 1)

    @property
    def kind(self) -> str:
        many = f"{self.channels} channels of " if self.channels > 1 else ""
        return f"{many}{'I/Q' if self.complex else 'real'}, of shape {self.shape_text}"

    def shaped(self, samples: np.ndarray) -> np.ndarray:
        return samples.reshape(self.shape(samples.size // self.values))

    def pack(self, samples: np.ndarray) -> np.ndarray:
        """Whole beats' samples as words: of 64 bits where that will do, or else Python's own."""
        fields = samples.reshape(-1, self.parts * self.lanes) & (1 << self.padded) - 1
        first, *rest = fields.astype(self.word_type).T
        return sum((field << n * self.padded for n, field in enumerate(rest, 1)), first)

    def unpack(self, words: np.ndarray) -> np.ndarray:
        """Of shape (n, parts)."""
        half = 1 << self.padded - 1
        places = range(0, self.width, self.padded)
        fields = np.stack([words >> place & 2 * half - 1 for place in places], axis=1)
        return ((fields.astype(np.int64) ^ half) - half).reshape(-1, self.parts)

    @property
    def word_type(self) -> type:
        return np.uint64 if self.width <= 64 else object

    def layout(self, port: str) -> str:
        """In words, for the port of this name."""
        places = [f"{port}[{n * self.padded + self.bits - 1}:{n * self.padded}]" for n in (0, 1)]
        where = f"I in {places[0]} and Q in {places[1]}" if self.complex else f"in {places[0]}"
        if self.channels > 1:
            where += f"; {self.channels} channels interleaved, from channel 0"
        if self.lanes > 1:
            step = self.padded * self.parts
            where += f"; {self.lanes} lanes, each sample {step} bits above the one before it"
        if self.bits == 1:
            return f"one bit, 1 for plus full scale and 0 for minus, {where}"
        return f"{self.bits}-bit two's complement, {where}"


@dataclass(frozen=True)
class Control:
    """A port that is sampled with each input. Values outside lo to hi act as the nearer of them."""

    name: str
    bits: int
    default: int
    lo: int
    hi: int
    meaning: str
    wraps: bool = False
    #: Whether a change restarts the core's count, so that it has to be held for outputs to come.
    is_held: bool = False
    #: A value between two of lo, lo + step and so on acts as the lower.
    step: int = 1
    #: Not 0 for a port that gives pulses. Those travel through the core as a count of so many bits,
    #: whose changes mark them however often a sample is repeated, and whichever samples are kept.
    count_bits: int = 0

    @property
    def dtype(self) -> type:
        """That its values have in NumPy."""
        return np.int64 if self.bits < 64 else np.uint64

    def in_force(self, values: np.ndarray) -> np.ndarray:
        """What these values act as."""
        if (self.lo, self.hi, self.step) == (0, (1 << self.bits) - 1, 1):
            return values
        limited = values.clip(self.lo, self.hi)
        return limited - (limited - self.lo) % self.step if self.step > 1 else limited

    @classmethod
    def raw(cls, bits: int) -> "Control":
        """One that is only carried along, whatever its value."""
        return cls("", bits, 0, 0, (1 << bits) - 1, "")

    @classmethod
    def rate(cls, key: str, factors: tuple[int, ...]) -> "Control":
        meaning = f"index into the {key}s {', '.join(map(str, factors))}"
        last = len(factors) - 1
        return cls("rate", last.bit_length(), 0, 0, last, meaning, is_held=True)

    @classmethod
    def factor(cls, key: str, factors: range) -> "Control":
        least, most, step = factors[0], factors[-1], factors.step
        meaning = f"the {key}" + (f", in steps of {step}" if step > 1 else "")
        return cls("factor", most.bit_length(), most, least, most, meaning, is_held=True, step=step)

    @classmethod
    def channel(cls, count: int) -> "Control":
        meaning = "index into the list of centres"
        return cls("channel", (count - 1).bit_length(), 0, 0, count - 1, meaning)
