"""The iCE40 UltraPlus's delays where nextpnr has none, or shorter ones than icetime.

All are in ns, from the slowest corner of icestorm's timings_up5k.txt.
"""

import re
from functools import partial

from .graph import Cell, TimingGraph
from .multiplier import Stage, time_multiplier

#: From any bit of a factor to each bit of the product (SB_MAC16_MUL_S_16X16_BYPASS).
PRODUCT = (
    *(2.48, 2.67, 3.30, 3.53, 3.85, 4.24, 4.35, 4.44, 6.13, 6.36, 6.70, 6.96, 7.35, 7.56, 7.87),
    *(7.71, 8.06, 8.03, 8.05, 8.36, 8.19, 8.16, 8.25, 8.34, 8.25, 8.39, 8.49, 8.61, 8.51, 8.69),
    *(8.88, 9.06),
)
# The longest way through the block's adders (SB_MAC16_ADS_U_32P32_BYPASS).
_ADDER = 5.27
_DSP_SETUP, _DSP_CLOCK_TO_OUT = 0.02, 2.01
# The slowest of the DSP's resets and holds, and of a block RAM's inputs.
_DSP_CONTROL_SETUP, _RAM_SETUP = 1.13, 0.52
# By the pin of the logic cell.
_LUT = (1.285, 1.232, 1.206, 0.875)
_LUT_SETUP = (1.232, 1.060, 0.981, 0.729)
_CARRY = {1: 0.676, 2: 0.610}
_CONTROL_SETUP = {"SR": 0.53, "CEN": 0.0}
# A wire that is slower than this leaves its cell's neighbourhood, and so starts with an output
# driver. nextpnr takes the driver of a horizontal wire for a switch, which is quicker.
_LOCAL_WIRE, _DRIVER_EXCESS = 1.77, 0.107
# nextpnr counts nothing for the ways into and out of a global buffer, or from there to a LUT.
_GLOBAL_MUXES, _GLOBAL_TO_LOCAL = 0.941, 0.583
# icetime allows this much for the clock's distribution.
_JITTER = 0.1

# How nextpnr names a switch that brings a net on one pin of a logic cell to an input of its LUT.
_PERMUTATION = re.compile(r"(X\d+/Y\d+)/[\d.]+lutff_(\d):in_(\d)\.->\.[\d.]+lutff_\d:in_(\d)_lut")


def complete(graph: TimingGraph) -> None:
    pins = _permuted_pins(graph)
    for cell in graph.cells.values():
        if cell.type == "ICESTORM_LC":
            _time_logic_cell(cell, pins.get(cell.place, {}))
        elif cell.type == "ICESTORM_DSP":
            time_multiplier(cell, partial(_dsp_stages, cell), _DSP_SETUP, _DSP_CLOCK_TO_OUT)
            controls = (port for port in cell.inputs if re.search("RST|HOLD|CE", port))
            cell.setup |= dict.fromkeys(controls, _DSP_CONTROL_SETUP)
        elif cell.type == "ICESTORM_RAM":
            cell.setup = dict.fromkeys(cell.setup, _RAM_SETUP)
        elif cell.type == "SB_GB":
            cell.through = {way: ns + _GLOBAL_MUXES for way, ns in cell.through.items()}
        elif cell.type == "SB_IO":  # Paths to and from the pins are not the core's.
            cell.setup, cell.clock_to_out = {}, {}
        cell.clock_to_out = {port: ns + _JITTER for port, ns in cell.clock_to_out.items()}
    for wire in graph.wires:
        if wire.ns > _LOCAL_WIRE:
            wire.ns += _DRIVER_EXCESS
        if graph.cells[wire.driver.cell].type == "SB_GB" and wire.sink.port not in _CONTROL_SETUP:
            wire.ns += _GLOBAL_TO_LOCAL


def _permuted_pins(graph: TimingGraph) -> dict[str, dict[str, int]]:
    """For each logic cell's place, the pins to which the router has moved the LUT's inputs."""
    pins: dict[str, dict[str, int]] = {}
    for route in graph.routes:
        for tile, number, pin, lut_input in _PERMUTATION.findall(route):
            pins.setdefault(f"{tile}/lc{number}", {})[f"I{lut_input}"] = int(pin)
    return pins


def _time_logic_cell(cell: Cell, pins: dict[str, int]) -> None:
    """nextpnr times each input as if it were still on its own pin, which may be a quicker one."""
    for entry, leaving in cell.through:
        if entry in pins and leaving == "O":
            cell.through[entry, leaving] = _LUT[pins[entry]]
        elif entry in pins and leaving == "COUT":
            cell.through[entry, leaving] = _CARRY.get(pins[entry], cell.through[entry, leaving])
    for port, ns in cell.setup.items():
        cell.setup[port] = _LUT_SETUP[pins[port]] if port in pins else _CONTROL_SETUP.get(port, ns)


def _dsp_stages(cell: Cell, entry: str, leaving: str) -> list[Stage]:
    """The way through an SB_MAC16. Yosys may use its adders too, where it infers one.

    icestorm does not say how the registers in the middle of the multiplier divide its delay, so
    they are timed as if they were not there.
    """
    bus = entry.partition("_")[0]
    if leaving.startswith("O_"):
        bit = int(leaving.removeprefix("O_"))
        half = "TOP" if bit >= 16 else "BOT"
        selected = cell.number(f"{half}OUTPUT_SELECT")
    else:  # A carry comes straight from the top adder.
        bit, half, selected = 31, "TOP", 0
    # The output selects the sum, the accumulator, an 8 by 8 product or the whole product.
    uses_adder = selected < 2
    adder = [Stage(_ADDER, registered=selected == 1)] if uses_adder else []
    if bus in ("A", "B"):
        product = PRODUCT[bit] if selected == 3 else max(PRODUCT)
        is_whole = selected != 2 and not cell.number("MODE_8x8")
        register = "PIPELINE_16x16_MULT_REG2" if is_whole else f"{half}_8x8_MULT_REG"
        return [Stage(0, cell.number(f"{bus}_REG")), Stage(product, cell.number(register)), *adder]
    if uses_adder and re.match("[CD]$|CI|ADDSUB|OLOAD", bus):
        return [Stage(0, cell.number(f"{bus}_REG")), *adder]
    return []
