# amaranth: UnusedElaboratable=no
"""Runs a piece of a datapath on its own."""

from amaranth import ClockDomain, Signal, signed
from amaranth.sim import Simulator

from rtl_gen.pipeline.box import module
from rtl_gen.pipeline.cells import cells_for
from rtl_gen.pipeline.circuit import Circuit
from rtl_gen.pipeline.timeline import Timeline
from rtl_gen.pipeline.wire import Wire


def drive(build, widths, rows, spacing=1, cells=None):
    """Runs `build` on signed inputs, reading each result at the time that its wire claims."""
    circuit, valid = Circuit(cells or cells_for("generic")), Signal()
    line = Timeline(circuit, valid, 0, spacing)
    ports = [Signal(signed(width)) for width in widths]
    out = build(*(Wire(p, line, 0, -(1 << len(p) - 1), (1 << len(p) - 1) - 1) for p in ports))
    due, results = line.strobe(out.time), []
    m = module(circuit.finish())
    m.domains.sync = ClockDomain()

    async def bench(ctx):
        ctx.set(circuit.flushing, 0)
        for clock in range(len(rows) * spacing + out.time + 1):
            offered = clock % spacing == 0 and clock < len(rows) * spacing
            ctx.set(valid, offered)
            for port, value in zip(ports, rows[clock // spacing] if offered else [-1] * len(ports)):
                ctx.set(port, int(value))
            if ctx.get(due):
                results.append(ctx.get(out.value))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert all(out.lo <= result <= out.hi for result in results)
    return results, circuit.cost
