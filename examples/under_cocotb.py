"""Your own cocotb test, with the golden model as its scoreboard. It needs Icarus Verilog."""

import random
import subprocess
import sys
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotb_tools.runner import get_results, get_runner

import rtl_gen

SPEC = Path(__file__).resolve().with_name("lowpass.toml")


@cocotb.test()
async def every_output_is_the_models(dut):
    model, expected, checked = rtl_gen.load(SPEC).plan().model(), [], 0
    dut.rst.value = dut.s_axis_tvalid.value = dut.s_axis_tdata.value = 0
    dut.m_axis_tready.value = 0
    Clock(dut.clk, 25, "ns").start(start_high=False)
    while checked < 100:
        await RisingEdge(dut.clk)
        if dut.m_axis_tvalid.value and dut.m_axis_tready.value:
            assert dut.m_axis_tdata.value.to_signed() == expected.pop(0)
            checked += 1
        if dut.s_axis_tvalid.value and dut.s_axis_tready.value:
            expected.extend(model.process([dut.s_axis_tdata.value.to_signed()]))
            dut.s_axis_tdata.value = random.getrandbits(16)
        dut.s_axis_tvalid.value = 1
        dut.m_axis_tready.value = random.getrandbits(1)


if __name__ == "__main__":
    subprocess.run([sys.executable, "-m", "rtl_gen", "generate", SPEC, "-o", "lowpass"], check=True)
    runner = get_runner("icarus")
    runner.build(sources=["lowpass/lowpass.v"], hdl_toplevel="lowpass", timescale=("1ns", "1ps"))
    _, failures = get_results(runner.test(Path(__file__).stem, "lowpass"))
    sys.exit(failures)
