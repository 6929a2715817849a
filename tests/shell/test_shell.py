"""The handshake, as seen by a design that embeds a core."""

import pytest
from amaranth.sim import Simulator
from helpers import noise

import rtl_gen


@pytest.mark.parametrize("clocks", [1, 2, 3, 4, 40])
def test_a_source_at_the_sample_rate_never_waits_and_latency_is_as_stated(clocks):
    spec = rtl_gen.Filter(sample_rate=1, clock=clocks, decimation=2, response={"taps": [0.3, 0.6]})
    plan, x = spec.plan(), noise(spec, 60)
    core, seen = plan.create(), []

    async def bench(ctx):
        ctx.set(core.o.ready, 1)
        await ctx.tick().repeat(core.flush_time)
        for clock in range(len(x) * clocks + core.latency):
            offered = clock % clocks == 0 and clock < len(x) * clocks
            ctx.set(core.i.valid, offered)
            ctx.set(core.i.payload, int(x[clock // clocks]) if offered else -1)
            assert ctx.get(core.i.ready) or not offered
            if ctx.get(core.o.valid):
                seen.append((clock, ctx.get(core.o.payload)))
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == [(core.latency + 2 * clocks * m, y) for m, y in enumerate(plan.compute(x))]


@pytest.mark.parametrize(
    "lanes, keys",
    [
        ((1, 4), {"interpolation": 6, "clock": 6}),
        ((1, 2), {"interpolation": 5, "clock": 10}),
        ((1, 2), {"interpolation": 80, "clock": 160}),
        ((1, 2), {"interpolation": 125, "clock": 62.5}),
        ((4, 3), {"decimation": 2, "clock": 1}),
        ((4, 1), {"decimation": 6, "clock": 0.25}),
    ],
    ids=str,
)
def test_with_lanes_latency_counts_from_the_input_that_completes_a_beat(lanes, keys):
    ports = {"input": {"lanes": lanes[0]}, "output": {"lanes": lanes[1]}}
    spec = rtl_gen.Filter(sample_rate=1, response={"taps": [0.3, 0.6]}, **ports, **keys)
    core, waits = spec.plan().create(), []

    async def bench(ctx):
        ctx.set(core.o.ready, 1)
        while not waits:
            ctx.set(core.i.valid, 1)
            await ctx.tick().until(core.i.ready)
            ctx.set(core.i.valid, 0)
            for clock in range(1, 200):
                if ctx.get(core.o.valid):
                    waits.append(clock)
                await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert waits[0] == core.latency
