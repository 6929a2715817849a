"""What AMD's Vivado needs: an out-of-context run, and the ports' roles in a block design."""

from collections.abc import Sequence

from ..spec import Spec
from .ports import Port
from .project import Project, period_ns

#: For a spec that names no part of the 7 series. It is the largest Artix-7.
_ANY_PART = "xc7a200tfbg484-1"


def port_attributes(ports: Sequence[Port]) -> dict[str, dict[str, str]]:
    """The clock has no FREQ_HZ, so a block design gives it that of whatever drives it."""
    found, buses = {}, dict[str, None]()
    for port in ports:
        bus, _, role = port.name.rpartition("_")
        if bus.startswith(("s_axis", "m_axis")):
            buses[bus] = None
            found[port.name] = {
                "X_INTERFACE_INFO": f"xilinx.com:interface:axis:1.0 {bus} {role.upper()}"
            }
    found["clk"] = {
        "X_INTERFACE_INFO": "xilinx.com:signal:clock:1.0 clk CLK",
        "X_INTERFACE_PARAMETER": f"ASSOCIATED_BUSIF {':'.join(buses)}, ASSOCIATED_RESET rst",
    }
    found["rst"] = {
        "X_INTERFACE_INFO": "xilinx.com:signal:reset:1.0 rst RST",
        "X_INTERFACE_PARAMETER": "POLARITY ACTIVE_HIGH",
    }
    return found


def project(spec: Spec) -> Project:
    part = spec.chip.part if spec.chip and spec.target == "xilinx7" else _ANY_PART
    files = {
        f"{spec.name}.tcl": ("user", _script(spec.name, part)),
        f"{spec.name}.xdc": ("xdc", _constraints(spec)),
    }
    return Project("vivado", files, {"part": part, "pnr": "none"})


def _constraints(spec: Spec) -> str:
    return f"""\
# For {spec.name} on its own, out of context. In a larger design it takes that design's clock,
# and needs no constraints: leave this file out.
create_clock -name clk -period {period_ns(spec)} [get_ports clk]
# Where the clock's buffer would be, so that skew is timed. Change it for an UltraScale.
set_property HD.CLK_SRC BUFGCTRL_X0Y0 [get_ports clk]
"""


def _script(name: str, part: str) -> str:
    return f"""\
# Synthesises, places and routes {name} out of context, and fails if it misses its clock.
# The reports and the checkpoint go into the current folder.
#
#   vivado -mode batch -source {name}.tcl
#   vivado -mode batch -source {name}.tcl -tclargs PART

set part {part}
if {{[info exists argv] && [llength $argv] > 0}} {{
    set part [lindex $argv 0]
}}
set here [file dirname [file normalize [info script]]]

create_project -in_memory -part $part
read_verilog [list [file join $here {name}.v]]
read_xdc -mode out_of_context [list [file join $here {name}.xdc]]
synth_design -mode out_of_context -top {name} -part $part
opt_design
place_design
phys_opt_design
route_design

report_utilization -file {name}_utilization.rpt
report_timing_summary -file {name}_timing.rpt
write_checkpoint -force {name}.dcp

set slack [get_property SLACK [get_timing_paths -setup -max_paths 1]]
if {{$slack < 0}} {{
    error "{name} misses its clock, with a slack of $slack ns: see {name}_timing.rpt"
}}
puts "{name} meets its clock, with a slack of $slack ns."
"""
