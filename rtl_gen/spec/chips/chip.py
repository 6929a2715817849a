"""One FPGA, as the planner sees it."""

from dataclasses import dataclass

from ...base.silicon import Silicon


@dataclass(frozen=True)
class Chip:
    name: str
    #: The `--target` whose primitives it has.
    target: str
    multipliers: int
    block_rams: int
    #: In the unit that its target counts logic in: LUTs, logic cells or ALMs.
    logic: int
    silicon: Silicon
    #: What a fully pipelined core reaches with room to spare.
    easy_mhz: float
    multiplier_bits: int = 18
    #: At that clock, an adder of up to so many bits has been found to leave time for one more.
    short_adder_bits: int = 0
    #: Among the families that share its target.
    family: str = ""
    #: The program that places and routes it, where nextpnr does not.
    vendor_tool: str = ""
    #: What that program calls it, with a package, where that is known.
    part: str = ""
    #: What its user has to be warned of.
    caution: str = ""

    @property
    def most_mhz(self) -> float:
        return min(limit.mhz for limit in self.silicon.limits.values())
