"""What Yosys produces, against the golden model."""

from pathlib import Path

import numpy as np
import pytest
from helpers import sizes_of

import rtl_gen
from rtl_gen.stages.fir import Fir

# In one lane, these all reach the same DSP block: -32768 is its most negative operand.
AWKWARD = """
kind = "downconverter"
structure = "translating"
sample_rate = "1 MHz"
clock = "{clock} MHz"
center = "1/2 fs"
[output]
complex = false
max_error = 0.3
[response]
taps = [3, 7, 127, -32768, 0, 12345, -3]
taps_scale = 3.0517578125e-05
"""
OTHERS = {
    "fsf": """
kind = "filter"
structure = "fsf-rotating"
sample_rate = "1 MHz"
[frequency_sampling]
length = 64
gains = [1, 0.4]
""",
    "fsf_coupled": """
kind = "filter"
structure = "fsf-coupled"
sample_rate = "1 MHz"
input.bits = 8
output.bits = 8
[frequency_sampling]
length = 16
first = 3
gains = [1]
damping = 0.9
pipeline = 3
""",
    "farrow": """
kind = "resampler"
sample_rate = "1 MHz"
output_rate = "1.7 MHz"
clock = "7 MHz"
[response]
passband = "0.2 fs"
stopband = "0.8 fs"
ripple = 0.5
attenuation = 40
""",
}


def run(cli, text, device, *flags, status=0):
    Path("job.toml").write_text(text)
    return cli("sim", "job.toml", "--engine", "netlist", "--device", device, *flags, status=status)


def test_awkward_coefficients_on_ice40(cli):
    text = AWKWARD.format(clock=7).replace('"1/2 fs"', "0")
    assert "PASS" in run(cli, text, "up5k").out
    kernel = sizes_of(rtl_gen.load("job.toml").plan(), Fir).taps.values
    assert {3, 7, 127, -32768} <= set(kernel.ravel())


@pytest.mark.parametrize(
    "design, device",
    [*((name, "up5k") for name in OTHERS), ("fsf", "ecp5"), ("farrow", "gowin")],
)
def test_each_family(cli, design, device):
    assert "PASS" in run(cli, OTHERS[design], device).out


@pytest.mark.slow
def test_gowins_wide_multiplexers(cli):
    """In Yosys's library, the module before theirs has an indented `endmodule`."""
    assert "PASS" in run(cli, OTHERS["fsf_coupled"], "gowin").out


def test_inferred_multipliers_on_ice40(cli):
    assert "PASS" in run(cli, AWKWARD.format(clock=2), "up5k", "--target", "generic").out


@pytest.mark.parametrize(
    "sets, target", [(97, "generic"), (97, "ice40"), (301, "ice40"), (1103, "ice40")]
)
def test_every_shape_of_rom_on_ice40(cli, sets, target):
    text = f"""
        kind = "downconverter"
        structure = "translating"
        sample_rate = "1 MHz"
        clock = "2 MHz"
        center = "7/{sets} fs"
        output = {{ complex = false, bits = 14 }}
        response.taps = [0.4, 0.3]
    """
    np.save("in.npy", np.random.default_rng(0).integers(-30000, 30000, sets + 5))
    assert "PASS" in run(cli, text, "up5k", "--target", target, "-i", "in.npy").out
    assert "PASS" in cli("sim", "job.toml", "--target", target, "-i", "in.npy").out


@pytest.mark.slow
@pytest.mark.parametrize(
    "device, target", [("ecp5", "ecp5"), ("up5k", "ice40"), ("gowin", "gowin")]
)
def test_a_cordics_carry_chains(cli, device, target):
    text = """
        kind = "downconverter"
        sample_rate = "50 MHz"
        center = "7.1 MHz"
        tunable = true
        budget.multipliers = 0
        input.bits = 8
        output.bits = 10
        response.taps = [1]
    """
    assert "PASS" in run(cli, text, device, "--target", target).out
    assert "PASS" in cli("sim", "job.toml", "--target", target, "--engine", "verilator").out
