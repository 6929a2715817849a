"""The clock that a chip can be trusted with. nextpnr's figure is only one of its limits."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from .errors import CheckFailed


@dataclass(frozen=True)
class Limit:
    mhz: float
    #: What sets it, and whether that is published or estimated.
    cause: str


@dataclass(frozen=True)
class Silicon:
    #: By the resource that has to be in use for it to apply.
    limits: Mapping[str, Limit]
    #: What the routed figure leaves out, and what is allowed for that.
    untimed: str = ""
    #: How much nextpnr is asked to leave over, for a registered multiplier's clock-to-output time.
    multiplier_ns: float = 0
    #: The part of nextpnr's figure that is relied on.
    trusted: float = 1

    def goal(self, mhz: float) -> float:
        """What nextpnr has to reach for this clock to hold once all is counted."""
        return 1e3 / max(1e3 / mhz - self.multiplier_ns, 1) / self.trusted

    def bounds(
        self, fabric_mhz: float, whole_mhz: float | None, in_use: Collection[str]
    ) -> list[Limit]:
        """Every limit on a design, lowest first. `whole_mhz` counts what nextpnr leaves out."""
        found = [Limit(fabric_mhz, "the routed fabric, as nextpnr times it")]
        if whole_mhz:
            found.append(Limit(whole_mhz, "the routed paths, with what nextpnr leaves out"))
        if self.trusted < 1:
            mhz = self.trusted * fabric_mhz
            found.append(Limit(mhz, "nextpnr's figure with a margin (estimated)"))
        found += [limit for resource, limit in self.limits.items() if resource in in_use]
        return sorted(found, key=lambda limit: limit.mhz)

    def require(self, mhz: float, in_use: Collection[str]) -> None:
        """That the blocks in use reach this clock."""
        limits = (limit for resource, limit in self.limits.items() if resource in in_use)
        limit = min(limits, key=lambda limit: limit.mhz, default=None)
        if limit and limit.mhz < mhz:
            raise CheckFailed(
                f"the clock of {mhz:g} MHz is missed: the limit is {limit.mhz:g} MHz for "
                f"{limit.cause}; lower `clock`, or choose a faster device or speed grade"
            )


def of_blocks(multiplier_mhz: float, ram_mhz: float, grade: str, is_published: bool) -> Silicon:
    source = "published" if is_published else "estimated"
    speeds = {"multipliers": multiplier_mhz, "block RAMs": ram_mhz}
    return Silicon(
        {
            blocks: Limit(mhz, f"the {blocks} at speed grade {grade} ({source})")
            for blocks, mhz in speeds.items()
        }
    )


# Lattice's data sheet (FPGA-DS-02012, table 3.20) covers grade 8 only. The other grades scale its
# multiplier by Project Trellis's delays, and take the RAM from Trellis's minimum pulse widths.
_ECP5_MHZ = {"6": (176, 212), "7": (198, 254), "8": (225, 272)}
ECP5_GRADES = tuple(_ECP5_MHZ)


def ecp5(grade: str) -> Silicon:
    return Silicon(
        of_blocks(*_ECP5_MHZ[grade], grade, is_published=grade == "8").limits,
        "nextpnr does not time the inside of a block RAM, or of a multiplier with its registers on",
    )


# Both limits are from FPGA-DS-02008, which has no figure for a DSP with its pipeline register on.
ICE40 = Silicon(
    {
        "multipliers": Limit(
            50, "the multipliers (published, for one without its middle register)"
        ),
        "block RAMs": Limit(150, "the block RAMs (published)"),
    },
    "nextpnr does not time a DSP block, so the routed paths are timed again with icestorm's delays",
    multiplier_ns=1.9,
)

GOWIN = Silicon(
    {"multipliers": Limit(100, "the multipliers (estimated)")},
    "nextpnr does not time multipliers or LUTs of under four inputs, so the routed paths are timed "
    "again, with estimates of the multipliers' delays",
    trusted=2 / 3,
)
