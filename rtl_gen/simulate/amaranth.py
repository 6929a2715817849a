"""Amaranth's own simulator: slow, but it needs nothing else."""

import random
from collections.abc import Iterable, Iterator
from contextlib import nullcontext

import numpy as np
from amaranth import ClockDomain, Module, Signal
from amaranth.sim import Simulator, SimulatorContext

from ..base.errors import CheckFailed
from ..emit.ports import input_sample, output_word
from ..emit.stimulus import Mode, Timing, Vectors
from .engine import CHANGED, ENDLESS, HUNG, MISNUMBERED, Subject


def _top(subject: Subject) -> tuple[Module, dict[str, Signal]]:
    """The core with the ports of its Verilog."""
    m, core, (source, sink) = Module(), subject.core, subject.design.spec.beats
    x = Signal(source.width, name="s_axis_tdata")
    y = Signal(sink.width, name="m_axis_tdata")
    m.domains.sync = sync = ClockDomain()
    m.submodules.core = core
    m.d.comb += [
        core.i.payload.eq(input_sample(source, x)),
        y.eq(output_word(sink, core.o.payload)),
    ]
    return m, core.pins | {x.name: x, y.name: y, "rst": sync.rst}


class _Bench:
    def __init__(self, subject: Subject, vectors: Iterable[Vectors]) -> None:
        self.top, self._pins = _top(subject)
        self.outputs: list[int] = []
        self._timing = Timing.of(subject.design, subject.core)
        self._inputs = ["s_axis_tdata", *(c.name for c in subject.design.datapath.controls)]
        self._vectors, self._random = vectors, random.Random(1)
        self._clocks = self._idle = self._owed = 0
        self._held: int | None = None
        spec, self._progress = subject.design.spec, subject.progress
        self._sink = spec.sink
        self._given = 0
        self._frame = spec.channels / spec.input.lanes
        self._taken = 0
        self._between = spec.clocks_per_sample * spec.outputs_per_input

    async def run(self, ctx: SimulatorContext) -> None:
        pins, mode = self._pins, Mode.FREE
        for chunk in self._vectors:
            self._owed += len(chunk.expected)
            for following, *values in chunk.rows.tolist():
                if mode == Mode.JUNK and following != Mode.JUNK:
                    ctx.set(pins["rst"], 1)
                    await self._clock(ctx, mode)
                    ctx.set(pins["rst"], 0)
                mode = following
                while mode == Mode.STALLED and self._random.random() < 0.25:
                    ctx.set(
                        pins["s_axis_tdata"], self._random.getrandbits(len(pins["s_axis_tdata"]))
                    )
                    await self._clock(ctx, mode)
                for name, value in zip(self._inputs, values):
                    ctx.set(pins[name], value)
                ctx.set(pins["s_axis_tvalid"], 1)
                while not await self._clock(ctx, mode):
                    if self._idle > self._timing.patience:
                        raise CheckFailed(HUNG)
                ctx.set(pins["s_axis_tvalid"], 0)
                self._idle, self._taken = 0, self._taken + 1
        while self._idle < self._timing.drain:
            await self._clock(ctx, Mode.FREE)

    async def _clock(self, ctx: SimulatorContext, mode: Mode) -> bool:
        """Whether the core was ready for an input."""
        pins, rest = self._pins, self._timing.rest
        self._clocks, self._idle = self._clocks + 1, self._idle + 1
        if self._clocks % 256 == 0:
            self._progress(
                (max(0, self._taken - 1) + min(self._idle / self._between, 1)) / self._frame
            )
        awake = self._clocks % (4 * rest) >= rest
        ready = mode != Mode.STALLED or awake and self._random.random() < 0.5
        ctx.set(pins["m_axis_tready"], ready)
        taken, valid, word = (
            ctx.get(pins[name]) for name in ("s_axis_tready", "m_axis_tvalid", "m_axis_tdata")
        )
        if self._held is not None and not (valid and word == self._held):
            raise CheckFailed(CHANGED)
        self._held = word if valid and not ready else None
        if valid and ready:
            self._idle = 0
            if mode != Mode.JUNK:
                self._check_sideband(ctx)
                self.outputs.append(word)
                self._owed -= 1
                if self._owed < 0:
                    raise CheckFailed(ENDLESS)
        await ctx.tick()
        return bool(taken)

    def _check_sideband(self, ctx: SimulatorContext) -> None:
        if self._sink.channels > 1:
            found = tuple(ctx.get(self._pins[name]) for name in ("m_axis_tuser", "m_axis_tlast"))
            if found != self._sink.sideband(self._given):
                raise CheckFailed(MISNUMBERED)
            self._given += 1


def run(subject: Subject, vectors: Iterable[Vectors]) -> Iterator[np.ndarray]:
    bench = _Bench(subject, vectors)
    simulator = Simulator(bench.top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench.run)
    with simulator.write_vcd(str(subject.vcd)) if subject.vcd else nullcontext():
        while simulator.advance():
            if len(bench.outputs) >= 64:
                yield np.array(bench.outputs, subject.design.spec.sink.word_type)
                bench.outputs.clear()
    yield np.array(bench.outputs, subject.design.spec.sink.word_type)
