"""Where a core's cost goes, and what would lessen it."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from ..pipeline.box import Box
from ..pipeline.circuit import Cost
from ..planner.advice import Savings
from ..planner.aim import area
from ..planner.candidates import Candidate
from ..planner.capacity import Capacity
from ..planner.reasons import share_text
from ..shell.core import Core
from ..spec.units import hertz_text
from ..structures.design import Design
from .manifest import resources

_COUNTS = ["mults", "RAMs", "LUTs", "regs"]
STAGE_HEADINGS = ["stage", "what", "rate out", "bits", *_COUNTS, "area"]
TRADE_OFF_HEADINGS = ["other trade-offs", "what", *_COUNTS, "share"]
SAVING_HEADINGS = ["with", *_COUNTS, "saves"]


@dataclass(frozen=True)
class Part:
    """A module of the Verilog."""

    name: str
    box: Box
    #: Of its output, where it is the first at that rate.
    rate: Fraction | None
    cost: Cost
    #: Of the core's area.
    share: float

    @property
    def row(self) -> list[object]:
        rate = hertz_text(self.rate) if self.rate else ""
        words = self.name, self.box.detail, rate, self.box.bits or ""
        return [*words, *_counts(self.cost), f"{self.share:.0%}"]

    @property
    def entry(self) -> dict[str, object]:
        rate = self.rate and float(self.rate)
        words = {"name": self.name, "detail": self.box.detail, "rate": rate, "bits": self.box.bits}
        return {**words, **resources(self.cost)}


def _counts(cost: Cost) -> list[int]:
    return [cost.multipliers, cost.block_rams, round(cost.luts), cost.registers]


def _innermost(box: Box, prefix: str = "") -> Iterator[tuple[str, Box]]:
    for each in box.boxes:
        name = prefix + each.name
        yield from _innermost(each, f"{name}.") if each.boxes else [(name, each)]


def parts(design: Design, core: Core) -> list[Part]:
    """In signal order."""
    rate, found = design.spec.sample_rate, list[Part]()
    for name, box in _innermost(core.box):
        rate, cost = rate * box.change, core.costs[box]
        shown = rate if box.change != 1 or not found else None
        share = area(cost, design.spec.target) / area(core.cost, design.spec.target)
        found.append(Part(name, box, shown, cost, share))
    return found


def driver(parts: list[Part]) -> str:
    first, second, *_ = sorted(parts, key=lambda part: -part.share)
    return (
        f"The most area goes to {first.name} ({first.share:.0%}), and then to {second.name} "
        f"({second.share:.0%})."
    )


def saving_rows(savings: Savings) -> list[list[object]]:
    return [[each.change, *_counts(each.cost), f"{each.part:.0%}"] for each in savings.found]


@dataclass(frozen=True)
class TradeOff:
    """Another core for the same job."""

    structure: str
    #: Its mixer and its stages.
    what: str
    cost: Cost
    #: Of the spec's device, if it has one.
    share: float | None

    @classmethod
    def of(cls, candidate: Candidate) -> "TradeOff":
        assert candidate.design and candidate.cost
        details, chip = candidate.design.datapath.details, candidate.design.spec.chip
        stages = details.get("stages")
        words = [str(details["mixer"])] if "mixer" in details else []
        words += stages if isinstance(stages, list) else []
        share = Capacity.on(chip).share(candidate.cost) if chip else None
        return cls(candidate.structure, "; ".join(words), candidate.cost, share)

    @property
    def row(self) -> list[object]:
        share = share_text(self.share) if self.share else ""
        return [self.structure, self.what, *_counts(self.cost), share]

    @property
    def entry(self) -> dict[str, object]:
        share = {"share": round(self.share, 4)} if self.share else {}
        return {"structure": self.structure, "detail": self.what, **resources(self.cost), **share}
