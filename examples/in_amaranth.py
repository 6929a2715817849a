"""A core inside an Amaranth design, running in a faster clock domain than its surroundings."""

from pathlib import Path

import numpy as np
from amaranth import ClockDomain, DomainRenamer, Module, signed
from amaranth.lib import fifo, stream, wiring
from amaranth.sim import Simulator

import rtl_gen

plan = rtl_gen.load(Path(__file__).with_name("lowpass.toml")).plan()


class Design(wiring.Component):
    i: wiring.In(stream.Signature(signed(16)))
    o: wiring.Out(stream.Signature(signed(16)))

    def elaborate(self, platform):
        m = Module()
        m.domains.dsp = ClockDomain()
        # In the `sync` domain, this would be just: m.submodules.core = core = plan.create()
        m.submodules.core = core = DomainRenamer("dsp")(plan.create())
        m.submodules.there = there = fifo.AsyncFIFO(
            width=16, depth=8, w_domain="sync", r_domain="dsp"
        )
        m.submodules.back = back = fifo.AsyncFIFO(
            width=16, depth=8, w_domain="dsp", r_domain="sync"
        )
        wiring.connect(m, wiring.flipped(self.i), there.w_stream)
        wiring.connect(m, there.r_stream, core.i)
        wiring.connect(m, core.o, back.w_stream)
        wiring.connect(m, back.r_stream, wiring.flipped(self.o))
        return m


def main():
    design, x = Design(), np.random.default_rng(0).integers(-20000, 20000, 200)

    async def source(ctx):
        ctx.set(design.i.valid, 1)
        for sample in x.tolist():
            ctx.set(design.i.payload, sample)
            await ctx.tick().until(design.i.ready)
        ctx.set(design.i.valid, 0)

    async def sink(ctx):
        ctx.set(design.o.ready, 1)
        for expected in plan.compute(x):
            (got,) = await ctx.tick().sample(design.o.payload).until(design.o.valid)
            assert got == expected
        print("PASS")

    simulator = Simulator(design)
    simulator.add_clock(1 / 12e6)
    simulator.add_clock(1 / 40e6, domain="dsp")
    simulator.add_testbench(source)
    simulator.add_testbench(sink)
    simulator.run()


if __name__ == "__main__":
    main()
