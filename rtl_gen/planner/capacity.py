"""What a core uses of a chip, and what it may use."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..pipeline.circuit import Cost
from ..spec import Spec
from ..spec.chips import Chip
from ..structures.design import Design

RESOURCES = {"multipliers": "multipliers", "block_rams": "block RAMs", "logic": "logic cells"}
# Synthesis can need so much more than the estimate of LUTs or logic cells, and of registers.
_LUT_MARGIN, _SPARE_LUTS, _REGISTER_MARGIN = 1.1, 40, 1.03
_MOST_LEVELS = 4


def usage(cost: Cost) -> dict[str, int]:
    """Blocks as they were counted, and logic as it is estimated."""
    logic = max(round(cost.luts), math.ceil(cost.register_sites))
    return {"multipliers": cost.multipliers, "block_rams": cost.block_rams, "logic": logic}


def needs(cost: Cost) -> dict[str, int]:
    """With a margin on what is only estimated."""
    logic = max(cost.luts * _LUT_MARGIN + _SPARE_LUTS, cost.register_sites * _REGISTER_MARGIN)
    return usage(cost) | {"logic": math.ceil(logic)}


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

    def holds(self, cost: Cost) -> bool:
        """By the estimate alone, with no margin."""
        used = usage(cost)
        return all(used[name] <= most for name, most in self.most.items())

    def excesses(self, cost: Cost) -> dict[str, float]:
        """The same, in proportion to what there is."""
        return {name: by / (self.most[name] + 1) for name, by in self.over(cost).items()}

    def excess(self, cost: Cost) -> float:
        """0 if it fits, and otherwise a measure of how far off it is."""
        return sum(self.excesses(cost).values())

    def fractions(self, cost: Cost) -> dict[str, float]:
        used = usage(cost)
        return {name: used[name] / max(most, 1) for name, most in self.most.items()}

    def share(self, cost: Cost) -> float:
        return max(self.fractions(cost).values())

    def scarcest(self, cost: Cost) -> str:
        """The resource that sets the share."""
        fractions = self.fractions(cost)
        return max(fractions, key=fractions.__getitem__)

    def copies(self, cost: Cost) -> int:
        """How many such cores there is room for, by the estimate."""
        return min(self.most[name] // used for name, used in usage(cost).items() if used)


def pipelined_for_clock(design: Design) -> Design:
    """With no more pipeline registers than its clock needs on its device."""
    if not (chip := design.spec.chip):
        return design
    levels = math.floor(chip.easy_mhz * 1e6 / design.spec.clock_rate)
    style = replace(
        design.style,
        levels=min(max(levels, 1), _MOST_LEVELS),
        short_adder_bits=chip.short_adder_bits if levels else 0,
    )
    return design.styled(style)
