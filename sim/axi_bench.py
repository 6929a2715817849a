"""cocotb tests for any generated core. SPEC in the environment names its spec."""

import math
import os
import random

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

import rtl_gen
from rtl_gen.structures.controls import asked_for

SPEC = rtl_gen.load(os.environ["SPEC"])
PLAN = SPEC.plan()


class Bench:
    def __init__(self, dut):
        self.dut, self.spec, self.plan = dut, SPEC, PLAN
        Clock(dut.clk, 10, "ns").start()
        for control in self.plan._design.datapath.controls:
            getattr(dut, control.name).value = control.default
        self.source, self.sink = (
            end(AxiStreamBus.from_prefix(dut, prefix), dut.clk, dut.rst, byte_lanes=1)
            for end, prefix in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
        )
        for end in (self.source, self.sink):
            end.log.setLevel("ERROR")

    async def reset(self):
        self.dut.rst.value = 1
        await ClockCycles(self.dut.clk, 1)
        self.dut.rst.value = 0
        await ClockCycles(self.dut.clk, 1)
        self.sink.clear()

    async def send_noise(self):
        spec, top = self.spec, self.spec.source.full_scale
        frames = max(40 // spec.sink.channels, 6) * spec.out_lanes
        periods = math.ceil(frames / spec.ratio / spec.period)
        shape = spec.source.shape(periods * spec.period)
        x = np.random.default_rng(random.getrandbits(32)).integers(-top, top, shape)
        await self.source.send(self.spec.source.pack(x).tolist())
        return x

    async def check(self):
        """A burst at the defaults; and with [controls], two more that each move all of those."""
        model, ports = self.plan.model(), asked_for(self.spec)
        await self.check_burst(model, {})
        for sync in (1, 0) if ports else ():
            settings = {p.name: sync if p.count_bits else random.getrandbits(p.bits) for p in ports}
            await self.check_burst(model, settings)

    async def check_burst(self, model, settings):
        for port, value in settings.items():
            getattr(self.dut, port).value = value
        expected = self.spec.sink.pack(model.process(await self.send_noise(), **settings))
        channels = self.spec.sink.channels
        # The sink ends a frame at m_axis_tlast or, where there is none, with each beat.
        for number, words in enumerate(expected.reshape(-1, channels).tolist()):
            frame = await with_timeout(self.sink.recv(compact=False), 1, "ms")
            assert frame.tdata == words, f"output {number}"
            assert channels == 1 or frame.tuser == list(range(channels))
        await self.source.wait()
        await ClockCycles(self.dut.clk, 300)
        assert self.sink.empty()


def pauses(chance):
    while True:
        yield from [random.random() < chance] * random.randint(1, 30)


@cocotb.test()
async def full_rate(dut):
    bench = Bench(dut)
    await bench.reset()
    await bench.check()


@cocotb.test()
async def stalls_on_both_sides(dut):
    bench = Bench(dut)
    bench.source.set_pause_generator(pauses(0.3))
    bench.sink.set_pause_generator(pauses(0.8))
    await bench.reset()
    await bench.check()


@cocotb.test()
async def reset_in_mid_stream(dut):
    bench = Bench(dut)
    await bench.reset()
    await bench.send_noise()
    await bench.source.wait()
    await bench.reset()
    await bench.check()
