"""Slow filters keep their samples, and their coefficients, in shared block RAMs."""

import numpy as np
import pytest
from helpers import noise, simulate
from verilog_tools import slang_errors

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.emit.verilog import sources
from rtl_gen.pipeline.cells import TARGETS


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


@pytest.mark.parametrize("clock, block_rams", [(38, 2), (39, 1)])
def test_buffers_are_shared_only_if_no_two_writes_can_meet(clock, block_rams):
    """The second filter is written 38 clocks after the first."""
    plan = chain([24, 20], clock=clock, decimations=(6, 1))
    assert blocks(plan, "ice40") == (1, block_rams)
    check(plan, "ice40")


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_a_chain_takes_one_block_for_its_samples_and_one_for_its_coefficients(target):
    plan = chain([40, 124, 50], clock=300, bits=14)
    assert blocks(plan, target) == (1, 2)
    check(plan, target, samples=130)


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_wide_complex_samples_share_a_buffer_across_a_decimation(target):
    plan = chain([20, 18], clock=130, decimations=(2, 1), bits=20, is_complex=True)
    assert blocks(plan, target)[1] == 1
    check(plan, target)
