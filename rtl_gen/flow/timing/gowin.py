"""Delays for the Gowin cells, and pins of cells, that nextpnr does not time. All are in ns."""

import re
from functools import partial

from ...base.errors import CheckFailed
from .graph import Cell, TimingGraph
from .multiplier import Stage, time_multiplier

# The open tools have no figures for the multipliers, so these are estimates. 18 bits are allowed
# the whole period of the highest clock that a multiplier is trusted with. That is longer than an
# iCE40 UltraPlus takes, whose logic is slower, and over twice what the slowest ECP5 does.
_PRODUCT = {"MULT9X9": 10.0, "MULT18X18": 10.0, "MULT36X36": 20.0}
# A block RAM of the slowest GW1N-9C in Apicula's database. Its registers stand in for a DSP's too.
_SETUP, _CLOCK_TO_OUT, _RAM_READ = 0.44, 1.03, 4.32
_MEMORIES = ("SP", "SDP", "DP", "ROM", "RAM16SDP4")
# By input, at speed grade C6/I5. They serve where a design has no LUT that nextpnr times.
_LUT = {("I0", "F"): 1.04, ("I1", "F"): 1.10, ("I2", "F"): 0.83, ("I3", "F"): 0.63}
_PINS_AND_CLOCKS = re.compile("BUF|PLL|CLK")


def complete(graph: TimingGraph) -> None:
    # nextpnr ignores every path through a LUT of under four inputs, and through those that it
    # adds itself in front of registers. They are the same silicon as the ones that it times.
    luts = [cell for cell in graph.cells.values() if re.fullmatch("LUT[1-4]", cell.type)]
    lut_delays = _LUT | {way: ns for lut in luts for way, ns in lut.through.items()}
    for lut in luts:
        lut.through = {way: ns for way, ns in lut_delays.items() if way[0] in lut.inputs}
    for cell in graph.cells.values():
        if cell.type in _PRODUCT:
            time_multiplier(cell, partial(_dsp_stages, cell), _SETUP, _CLOCK_TO_OUT)
        elif cell.type in _MEMORIES:
            _time_other_pins(cell)
    _refuse_untimed(graph)


def _dsp_stages(cell: Cell, entry: str, leaving: str) -> list[Stage]:
    """The register in the middle is timed as if it were not there."""
    factor = "B" if entry.startswith("B") else "A"
    return [
        Stage(0, cell.number(f"{factor}REG")),
        Stage(_PRODUCT[cell.type], cell.number("OUT_REG")),
    ]


def _time_other_pins(cell: Cell) -> None:
    """nextpnr misses the address and output of a block RAM's port B, and a LUT RAM's data."""
    combinational = {entry for entry, _ in cell.through}
    for port in cell.inputs:
        if port not in combinational:
            cell.setup.setdefault(port, _SETUP)
    for port in cell.outputs:
        cell.clock_to_out.setdefault(port, _RAM_READ)


def _refuse_untimed(graph: TimingGraph) -> None:
    """Another version of Yosys might infer a block that is not known here."""
    signals = [wire for wire in graph.wires if not wire.driver.cell.startswith("$PACKER_")]
    on_a_path = {wire.sink.cell for wire in signals} & {wire.driver.cell for wire in signals}
    for name in sorted(on_a_path):
        cell = graph.cells[name]
        if not (cell.through or cell.clock_to_out or _PINS_AND_CLOCKS.search(cell.type)):
            raise CheckFailed(
                f"no clock can be stated: neither nextpnr nor rtl-gen has timing for {name}, "
                f"which is a {cell.type}; use --target gowin, and the synth extra's tools"
            )
