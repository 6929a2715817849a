"""Values that wait in RAM, in place of a row of registers."""

import pytest
from helpers import needs_icarus, simulate
from pipeline_bench import drive

import rtl_gen
from rtl_gen.pipeline.adders import Sum
from rtl_gen.pipeline.cells import Style, cells_for
from rtl_gen.planner.capacity import usage

IN_RAM = Style(delays_in_ram=True, register_worth=8)


@pytest.mark.parametrize("clocks", [3, 4, 5, 16, 17, 33, 100])
def test_it_gives_what_the_registers_would(clocks):
    def build(x):
        """The nearer tap is asked for last, when the way to it has been leapt over."""
        far, near = x.at(clocks), x.at(2)
        return ((Sum.of(far) << 1) + near).total()

    rows = [[n * 977 % 65536 - 32768] for n in range(250)]
    results, cost = drive(build, [16], rows, cells=cells_for("generic").styled(IN_RAM))
    assert results == [3 * x for (x,) in rows]
    in_a_row = drive(build, [16], rows[:1])[1]
    assert cost.block_rams or cost.luts > in_a_row.luts
    assert clocks < 16 or cost.registers < in_a_row.registers / 2


@pytest.mark.slow
@needs_icarus
@pytest.mark.parametrize(
    "device, rate, center", [("lfe5u-85f", 140e6, "2.7 fs"), ("ice40up5k", 40e6, 0)]
)
def test_the_planner_takes_it_where_registers_fill_the_logic(device, rate, center):
    response = {"passband": "0.1 fs", "stopband": "0.9 fs", "attenuation": 40, "ripple": 0.5}
    keys = {
        "sample_rate": rate / 9.3,
        "output_rate": rate,
        "center": center,
        "response": response,
    }
    ports = {"input": {"bits": 10}, "output": {"bits": 10}}
    plan = rtl_gen.Resampler(**keys, **ports, device=device, minimize="logic").plan()
    design = plan._design
    usual = design.styled(Style(levels=design.style.levels)).cost(design.spec.target)
    assert design.style.delays_in_ram
    assert usage(plan.create().cost)["logic"] < usage(usual)["logic"]
    simulate(plan, target=design.spec.target)
