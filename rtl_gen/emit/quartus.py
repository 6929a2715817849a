"""What Intel's Quartus needs: a .qip that lists the core's files, and an SDC."""

from ..spec import Spec
from .project import Project, period_ns

_WITH_RAM_CONTENTS = """\
# A MAX 10 gives its block RAMs their initial contents only in a mode WITH ERAM.
set_global_assignment -name INTERNAL_FLASH_UPDATE_MODE "SINGLE COMP IMAGE WITH ERAM"
"""


def project(spec: Spec) -> Project:
    chip = spec.chip if spec.target == "intel" else None
    listing = _listing(spec.name)
    if chip and chip.family == "MAX 10" and not chip.caution:
        listing += _WITH_RAM_CONTENTS
    files = {f"{spec.name}.qip": ("QIP", listing), f"{spec.name}.sdc": ("SDC", _constraints(spec))}
    options = {"family": chip.family, "device": chip.part} if chip else {}
    return Project("quartus", files, {key: text for key, text in options.items() if text})


def _listing(name: str) -> str:
    return f"""\
# Add this file to a Quartus project, and it brings in {name}.
set_global_assignment -name VERILOG_FILE [file join $::quartus(qip_path) "{name}.v"]
set_global_assignment -name SDC_FILE [file join $::quartus(qip_path) "{name}.sdc"]
"""


def _constraints(spec: Spec) -> str:
    return f"""\
# For {spec.name} as the top level, when its streams are the design's ports. In a larger design it
# takes that design's clock, and needs no constraints.
if {{[get_collection_size [get_ports -nowarn {{clk s_axis_tvalid m_axis_tvalid}}]] == 3}} {{
    create_clock -name clk -period {period_ns(spec)} [get_ports clk]
    derive_clock_uncertainty
}}
"""
