"""The power-up test: noise through the core at full rate, and a signature of what comes out."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, cycle

import numpy as np
from amaranth import Cat, Const, Module, Signal, signed
from amaranth.lib import stream, wiring

from ..structures.design import Design
from ..structures.playback import Playback
from .signature import Signature

# Primitive trinomials xⁿ + xᵏ + 1. A shift register on one gives n − k new bits in each clock.
_TRINOMIALS = ((31, 3), (47, 5), (71, 6), (127, 1))
_SEED = 0x243F6A8885A308D313198A2E03707344
# A prime, so that fields which use the same bits do so in different places.
_MOST_FRESH = 113
_OUTPUTS, _MOST_CLOCKS = 2048, 1 << 24


@dataclass(frozen=True)
class SelfTestVectors:
    """Each beat takes fresh bits: one less than its width for each part, which makes half-scale
    noise, and then each control port's. Where a clock's bits are too few, they are used again."""

    design: Design

    @property
    def noise_fields(self) -> int:
        source = self.design.spec.source
        return source.parts * source.lanes

    @property
    def fields(self) -> list[int]:
        spec = self.design.spec
        noise = [max(spec.input.bits - 1, min(spec.input.bits, 2))] * self.noise_fields
        return noise + [control.bits for control in self.design.datapath.controls]

    @property
    def fresh_bits(self) -> int:
        return min(sum(self.fields), _MOST_FRESH)

    @property
    def trinomial(self) -> tuple[int, int]:
        return next((n, k) for n, k in _TRINOMIALS if n - k >= self.fresh_bits)

    @property
    def _fewest_inputs(self) -> int:
        """Beats enough to use every coefficient several times, if that takes under a second."""
        spec = self.design.spec
        span = math.ceil(2 * self.design.delay) + 1
        sets = self.design.datapath.details.get("coefficient_sets", 1)
        assert isinstance(sets, int)
        wanted = 4 * span + math.ceil(max(_OUTPUTS // spec.sink.channels, 16 * sets) / spec.ratio)
        clocks = spec.clocks_per_sample * spec.channels * spec.outputs_per_input
        periods = math.ceil(max(min(wanted, _MOST_CLOCKS // clocks), span + 1) / spec.short_period)
        return periods * spec.short_period * spec.channels // spec.input.lanes

    @property
    def inputs(self) -> int:
        return self._played[0]

    @property
    def outputs(self) -> np.ndarray:
        """The golden model's, as port words."""
        return self._played[1]

    @property
    def held_for(self) -> int:
        """A port that has to be held follows the count of inputs left, from this bit up. One that
        gives pulses has one wherever those bits change."""
        return max(self._fewest_inputs.bit_length() - 2, 0)

    @cached_property
    def _played(self) -> tuple[int, np.ndarray]:
        """The test ends where the core keeps no output back. A port that tunes a chain's rate can
        make that a little later."""
        source, sink = self.design.spec.beats
        beats = self._fewest_inputs
        while True:
            playback = Playback(self.design, self.design.model())
            x, controls = self._stimulus(beats)
            y = playback.process(x, **controls)
            if playback.is_between_periods:
                return beats, sink.pack(y)
            beats += source.beats_per_frame

    def _stimulus(self, beats: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        source, ports = self.design.spec.source, self.design.datapath.controls
        values = self._drawn(beats)
        half = (1 << self.fields[0] - 1) * (self.fields[0] > 1)
        x = (np.stack(values[: self.noise_fields], axis=1).astype(np.int64) ^ half) - half
        left = np.arange(beats)[::-1] >> self.held_for
        controls = {}
        for port, drawn in zip(ports, values[self.noise_fields :]):
            each_beat = left % (1 << port.bits) if port.is_held else drawn.astype(port.dtype)
            if port.count_bits:
                each_beat = np.diff(left, prepend=left[0]) != 0
            sampled = each_beat[:: source.beats_per_frame]
            controls[port.name] = sampled.repeat(source.frames_per_beat)
        return source.shaped(x), controls

    @property
    def checked_words(self) -> list[int]:
        """The outputs, with `m_axis_tuser` and `m_axis_tlast` above them where there are those."""
        sink = self.design.spec.sink
        if sink.channels == 1:
            return list(self.outputs.tolist())
        sidebands = map(sink.sideband, range(sink.beats_per_frame))
        marks = [channel | is_last << sink.user_bits for channel, is_last in sidebands]
        return [
            word | mark << sink.width for word, mark in zip(self.outputs.tolist(), cycle(marks))
        ]

    def _drawn(self, beats: int) -> list[np.ndarray]:
        """Each field of each beat."""
        (n, k), width, words = self.trinomial, self.fresh_bits, []
        state, mask = _SEED % (1 << n), (1 << width) - 1
        for _ in range(beats):
            words.append(state & mask)
            state = state >> width | ((state ^ state >> k) & mask) << n - width
        twice = np.array(words, object) * (1 + (1 << width))
        starts = accumulate(self.fields, initial=0)
        return [(twice >> start % width) % (1 << bits) for start, bits in zip(starts, self.fields)]


class SelfTest(wiring.Component):
    """Members
    -------
    inputs, outputs : streams of port words, to and from the core. Above an output's come any
        `m_axis_tuser` and `m_axis_tlast`
    controls : the control ports, end to end
    done, passed : the verdict. A core that hangs, or gives too many or too few outputs, fails.
    """

    def __init__(self, test: SelfTestVectors, patience: int) -> None:
        self._test, self._patience = test, patience
        source, sink = test.design.spec.beats
        sideband = sink.user_bits + (sink.channels > 1)
        super().__init__(
            {
                "inputs": wiring.Out(stream.Signature(source.width)),
                "outputs": wiring.In(stream.Signature(sink.width + sideband)),
                "controls": wiring.Out(sum(test.fields[test.noise_fields :])),
                "done": wiring.Out(1),
                "passed": wiring.Out(1),
            }
        )

    @property
    def clocks(self) -> int:
        """From reset to the verdict."""
        samples = self._test.inputs + len(self._test.outputs)
        return samples * self._test.design.spec.clocks_per_sample + 2 * self._patience

    def elaborate(self, platform: object) -> Module:
        m = Module()
        test = self._test
        source = self._test.design.spec.source
        (n, k), width, bits = test.trinomial, test.fresh_bits, test.fields[0]
        state = Signal(n, init=_SEED % (1 << n))
        left = Signal(signed(test.inputs.bit_length() + 1), init=test.inputs - 1)
        with m.If(self.inputs.valid & self.inputs.ready):
            m.d.sync += state.eq(Cat(state[width:], state[:width] ^ state[k : k + width]))
            m.d.sync += left.eq(left - 1)
        drawn = state[:width].replicate(-(-sum(test.fields) // width))
        for part in range(test.noise_fields):
            noise = drawn.word_select(part, bits).as_signed()
            m.d.comb += self.inputs.payload.word_select(part, source.padded).eq(noise)
        pulse = Signal()
        with m.If(self.inputs.valid & self.inputs.ready):
            m.d.sync += pulse.eq(left[: test.held_for] == 0)
        values, rest = [], drawn[test.noise_fields * bits :]
        for control in test.design.datapath.controls:
            steady = Cat(left[test.held_for : -1], Const(0, control.bits))
            value = steady if control.is_held else rest
            values.append(pulse if control.count_bits else value[: control.bits])
            rest = rest[control.bits :]
        m.d.comb += [
            self.inputs.valid.eq(~left[-1]),
            self.controls.eq(Cat(values)),
            self.outputs.ready.eq(1),
        ]

        m.submodules.signature = check = Signature(len(self.outputs.payload), test.checked_words)
        m.d.comb += [
            check.data.eq(self.outputs.payload),
            check.valid.eq(self.outputs.valid),
        ]
        time = Signal(signed(self.clocks.bit_length() + 1), init=self.clocks)
        with m.If(~time[-1]):
            m.d.sync += time.eq(time - 1)
        with m.Elif(~self.done):
            m.d.sync += [self.done.eq(1), self.passed.eq(check.matches & left[-1])]
        return m
