"""What a core may use of a chip, and the styles that trade one resource for another to fit it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ..pipeline.cells import Style
from ..pipeline.circuit import Cost
from ..spec import Spec
from ..spec.chips import Chip
from ..structures.design import Design

RESOURCES = {"multipliers": "multipliers", "block_rams": "block RAMs", "logic": "logic cells"}
# Synthesis can need so much more than the estimate of LUTs or logic cells, and of registers.
_LUT_MARGIN, _SPARE_LUTS, _REGISTER_MARGIN = 1.15, 80, 1.03
_MOST_LEVELS = 4


def needs(cost: Cost) -> dict[str, int]:
    """With a margin on what is only estimated."""
    logic = math.ceil(max(cost.luts * _LUT_MARGIN + _SPARE_LUTS, cost.registers * _REGISTER_MARGIN))
    return {"multipliers": cost.multipliers, "block_rams": cost.block_rams, "logic": logic}


@dataclass(frozen=True)
class Capacity:
    """The most of each resource. One that is not listed has no limit."""

    most: Mapping[str, int]

    @classmethod
    def on(cls, chip: Chip) -> "Capacity":
        return cls({name: getattr(chip, name) for name in RESOURCES})

    @classmethod
    def budgeted(cls, spec: Spec) -> "Capacity":
        return cls({name: most for name, most in spec.budget if most is not None})

    @classmethod
    def of(cls, spec: Spec) -> "Capacity":
        return cls({**(cls.on(spec.chip).most if spec.chip else {}), **cls.budgeted(spec).most})

    def over(self, cost: Cost) -> dict[str, int]:
        """By how much, for each resource that there is too little of."""
        wanted = needs(cost)
        return {
            name: wanted[name] - most for name, most in self.most.items() if wanted[name] > most
        }

    def excess(self, cost: Cost) -> float:
        """0 if it fits, and otherwise a measure of how far off it is."""
        return sum(by / (self.most[name] + 1) for name, by in self.over(cost).items())


def pipelined_for_clock(design: Design) -> Design:
    """With no more pipeline registers than its clock needs on its device."""
    if not (chip := design.spec.chip):
        return design
    levels = math.floor(chip.easy_mhz * 1e6 / design.spec.clock_rate)
    return design.styled(replace(design.style, levels=min(max(levels, 1), _MOST_LEVELS)))


def trades(design: Design, cost: Cost, capacity: Capacity) -> Iterator[tuple[Design, Cost]]:
    """Other styles that spend less of what there is too little of, the mildest first."""
    over, style = capacity.over(cost), design.style
    styles = [style] * ("multipliers" in over)
    if "block_rams" in over:
        styles = [replace(style, logic_memory=size) for size in (2, 4, 8, 16)]
    elif "logic" in over:
        lean = replace(style, small_product=0, spare_bits=3, multiplierless=False)
        styles += [replace(style, logic_memory=0.25), lean, replace(lean, logic_memory=0.25)]
        styles += [replace(lean, multiplier_worth=0.1)] * (design.spec.ratio > 1)
    for each in styles:
        traded, cost = _within_multipliers(design, each, capacity.most.get("multipliers"))
        yield traded, cost
        if (
            "logic" in over
            and list(capacity.over(cost)) == ["block_rams"]
            and each.logic_memory == 1
        ):
            yield from trades(traded, cost, capacity)


def _within_multipliers(design: Design, style: Style, most: int | None) -> tuple[Design, Cost]:
    design = design.styled(replace(style, most_multipliers=most))
    cost = design.cost(design.spec.target)
    if most is not None and 0 < (beyond := cost.multipliers - most) <= most:
        # Feedback loops keep their DSP blocks, so what is built before them has to leave some.
        design = design.styled(replace(style, most_multipliers=most - beyond))
        cost = design.cost(design.spec.target)
    return design, cost
