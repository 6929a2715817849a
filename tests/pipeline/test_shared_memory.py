"""Slow filters keep their samples, and their coefficients, in shared block RAMs."""

import math
from bisect import bisect
from functools import cache

import numpy as np
import pytest
from helpers import noise, simulate
from stage_bench import plan_of, ports
from verilog_tools import slang_errors

import rtl_gen
from rtl_gen.design.filter import Filter
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.emit.verilog import sources
from rtl_gen.pipeline.cells import TARGETS
from rtl_gen.stages.fir import Fir


def chain(lengths, clock, decimations=(1, 1, 1), bits=12, is_complex=False):
    """The taps are neither symmetric nor small at the ends, so that every word counts."""
    stages = [
        {
            "kind": "filter",
            "decimation": decimation,
            "structure": "fir",
            "response": {"taps": list(np.random.default_rng(length).normal(0, 0.1, length))},
        }
        for length, decimation in zip(lengths, decimations)
    ]
    ports = {"input": {"bits": bits, "complex": is_complex}, "output": {"bits": bits}}
    return rtl_gen.Chain(sample_rate=1, clock=clock, stage=stages, **ports).plan()


def blocks(plan, target):
    cost = plan.create(target=target).cost
    return cost.multipliers, cost.block_rams


def check(plan, target, samples=64):
    """Junk fills the buffers before a reset. Then come samples at full rate, and with stalls."""
    modes = Mode.JUNK, Mode.FREE, Mode.STALLED
    segments = [Segment(noise(plan._design.spec, samples, mode), mode) for mode in modes]
    simulate(plan, segments, target=target)


def test_three_buffers_of_unequal_sizes_go_in_one_block_ram():
    plan = chain([9, 20, 12], clock=120)
    assert blocks(plan, "ice40") == (1, 1)
    assert not slang_errors(sources(plan._design, plan.create(target="ice40"), "ice40").values())
    check(plan, "ice40")


def test_buffers_are_shared_only_if_no_two_writes_can_meet():
    """The second filter is written between 30 and 45 clocks after the first."""
    plan = cache(lambda clock: chain([24, 20], clock=clock, decimations=(6, 1)))
    tightest = bisect(range(46), False, 30, key=lambda clock: blocks(plan(clock), "ice40")[1] == 1)
    for clock, block_rams in ((tightest - 1, 2), (tightest, 1)):
        assert blocks(plan(clock), "ice40") == (1, block_rams)
        check(plan(clock), "ice40")


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_a_chain_takes_one_block_for_its_samples_and_one_for_its_coefficients(target):
    plan = chain([40, 124, 50], clock=300, bits=14)
    # In six-input LUTs, so few coefficients are not worth a block.
    assert blocks(plan, target) == (1, 1 if target == "xilinx7" else 2)
    check(plan, target, samples=130)


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_wide_complex_samples_share_a_buffer_across_a_decimation(target):
    bits = 20 + TARGETS[target].wider_by
    plan = chain([20, 18], clock=130, decimations=(2, 1), bits=bits, is_complex=True)
    assert blocks(plan, target)[1] == 1
    check(plan, target)


def interpolators(lengths, factors, clocks):
    """With so many clocks for each output."""
    spec = ports(interpolation=math.prod(factors), clock=1200 * math.prod(factors) * clocks)
    taps = (np.random.default_rng(length).normal(0, 0.1, length) for length in lengths)
    filters = (
        Filter(taps=(h,), factors=(factor,), interpolates=True) for h, factor in zip(taps, factors)
    )
    return plan_of(spec, *map(Fir, filters))


@pytest.mark.parametrize(
    "factors, clocks, multipliers",
    [((2, 3), 64, 1), ((2, 3), 30, 2), pytest.param((5, 7), 64, 2, marks=pytest.mark.slow)],
)
def test_interpolators_share_if_both_fit_between_two_outputs_and_no_fifo_parts_them(
    factors, clocks, multipliers
):
    plan = interpolators([20 * factors[0], 12 * factors[1]], factors, clocks)
    assert blocks(plan, "ice40")[0] == multipliers
    check(plan, "ice40", samples=24 if factors == (2, 3) else 6)
