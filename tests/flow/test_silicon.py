"""What nextpnr leaves out of its clock, and what the tools only log."""

from pathlib import Path

import pytest

from rtl_gen.base.errors import CheckFailed, InputError
from rtl_gen.emit.ports import Port
from rtl_gen.flow.devices import ECP5, device_named
from rtl_gen.flow.logs import check_log
from rtl_gen.flow.route import Routed
from rtl_gen.flow.synth import route_verilog
from rtl_gen.flow.synthesis import synthesise
from rtl_gen.flow.timing.graph import CriticalPath


def routed(device, mhz, multipliers=0, rams=0, whole_ns=None):
    resources = {"multipliers": (multipliers, 28), "block RAMs": (rams, 56)}
    whole = whole_ns and CriticalPath(whole_ns, ("c", "d"), crosses_multiplier=False)
    return Routed(mhz, resources, ("a", "b"), device_named(device).silicon, whole)


@pytest.mark.parametrize(
    "design, mhz, cause",
    [
        (routed("ecp5", 230, 1, 1), 176, "multipliers at speed grade 6 (estimated)"),
        (routed("ecp5", 230, 0, 1), 212, "block RAMs at speed grade 6 (estimated)"),
        (routed("ecp5", 230), 230, "routed fabric, as nextpnr"),
        (routed("lfe5u-45f-7", 230, 1), 198, "speed grade 7 (estimated)"),
        (routed("LFE5U-25F-8BG381C", 230, 1), 225, "speed grade 8 (published)"),
        (routed("LFE5U-25F-6", 150, 1), 150, "routed fabric, as nextpnr"),
        (routed("up5k", 60, 1), 50, "multipliers (published"),
        (routed("up5k", 50, 1, whole_ns=21.9), 1000 / 21.9, "what nextpnr leaves out"),
        (routed("up5k", 60, 0, 1), 60, "routed fabric, as nextpnr"),
        (routed("gowin", 120, 1), 80, "with a margin"),
        (routed("gowin", 120, 1, whole_ns=20), 50, "what nextpnr leaves out"),
    ],
)
def test_the_lowest_limit_binds_and_is_named(design, mhz, cause):
    assert design.mhz == pytest.approx(mhz) and cause in design.verdict[0]
    design.require(mhz - 0.01)
    with pytest.raises(CheckFailed, match="is missed"):
        design.require(mhz + 0.01)


def test_an_unknown_speed_grade_is_refused():
    with pytest.raises(InputError, match="did you mean"):
        device_named("lfe5u-25f-9")


def test_a_clock_that_routes_but_is_beyond_the_multipliers_needs_a_faster_grade(cli):
    Path("a.toml").write_text('kind = "filter"\nsample_rate = "185 MHz"\nresponse.taps = [0.31]')
    said = cli("synth", "a.toml", "--device", "lfe5u-25f", status=1)
    assert "Highest clock: 176.0 MHz" in said.out and "limit is 176 MHz" in said.err
    assert "185 MHz is met" in cli("synth", "a.toml", "--device", "lfe5u-25f-8").out


def test_multipliers_with_different_enables_fail_the_flow(tmp_path):
    def multiplier(n):
        pins = [f".{side}{b}(x[{b}])" for side in "AB" for b in range(8)]
        pins += [f".P{b}(y[{4 * n + b}])" for b in range(4)]
        registers = '.REG_INPUTA_CLK("CLK0"), .REG_INPUTB_CLK("CLK0")'
        return f"MULT18X18D #({registers}) m{n}(.CLK0(clk), .CE0(x[{n % 2}]), {', '.join(pins)});"

    text = "module core(input clk, input [7:0] x, output [111:0] y);"
    text += "\n".join(map(multiplier, range(28))) + "endmodule"
    pins = [Port("x", "input", 8), Port("y", "output", 112)]
    with pytest.raises(CheckFailed, match="remapped to CE1"):
        route_verilog("core", text, pins, device_named("ecp5"), "ecp5", tmp_path, 50, [1])


@pytest.mark.parametrize(
    "body, logged",
    [
        ("wire w; assign y = a[0] & w;", "has no driver"),
        ("assign y = a[7];", "out of bounds"),
        ("assign y = a[0] & typo;", "implicitly declared|has no driver"),
        ("assign y = ~a[0]; assign y = ~a[1];", "conflicting drivers"),
    ],
)
def test_what_yosys_only_warns_of_fails_synthesis(tmp_path, body, logged):
    (tmp_path / "a.v").write_text(f"module top(input [1:0] a, output y); {body} endmodule")
    with pytest.raises(CheckFailed, match=logged):
        synthesise(tmp_path, "read_verilog a.v", "top", ECP5)


@pytest.mark.parametrize(
    "line",
    [
        "Warning: Hold/min time violation for clock 'posedge clk':",
        "Info:     Derived VCO frequency 900.0 MHz of PLL 'pll' is out of legal range",
        "Warning: unmatched constraint 'led' (on line 3)",
        "Info: DSP: MULT18X18D 'a': Connection to RST0 remapped to RST1",
    ],
)
def test_what_nextpnr_only_logs_fails_routing(line):
    with pytest.raises(CheckFailed, match="nextpnr logged"):
        check_log("nextpnr", f"Info: Packing IOs..\n{line}\nInfo: Program finished normally.")
