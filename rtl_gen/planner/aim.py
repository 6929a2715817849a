"""What the planner makes least."""

from dataclasses import dataclass

from ..numeric.area import MULTIPLIER_AREA, RAM_AREA
from ..pipeline.cells import cells_for
from ..pipeline.circuit import Cost
from ..spec import Spec
from .capacity import RESOURCES, Capacity, usage

# A scarce resource weighs so many times its usual worth, and so many more if the spec names it.
_SCARCE, _NAMED = 4, 4


@dataclass(frozen=True)
class Weights:
    """What one of each block counts for in an estimate, in LUTs."""

    multiplier: float = MULTIPLIER_AREA
    block_ram: float = RAM_AREA


def area(cost: Cost, target: str = "generic") -> float:
    """In LUTs, with multipliers and block RAMs at their worth on that target."""
    prices = cells_for(target).prices
    return prices.area(cost.multipliers, cost.block_rams, cost.luts, cost.registers)


@dataclass(frozen=True)
class Aim:
    #: "area", "share" or a resource.
    name: str
    target: str
    #: Of the whole device, if there is one.
    device: Capacity | None
    #: Of the device and the budget.
    limits: Capacity

    @classmethod
    def of(cls, spec: Spec) -> "Aim":
        name = spec.minimize or ("share" if spec.chip else "area")
        device = Capacity.on(spec.chip) if spec.chip else None
        return cls(name, spec.target, device, Capacity.of(spec))

    @classmethod
    def on(cls, target: str) -> "Aim":
        """With no device and no budget."""
        return cls("area", target, None, Capacity({}))

    def amount(self, cost: Cost) -> float:
        """Of what is to be least."""
        if self.name == "share":
            assert self.device
            return self.device.share(cost)
        return area(cost, self.target) if self.name == "area" else usage(cost)[self.name]

    def bulk(self, cost: Cost) -> float:
        """All three resources as one figure, which breaks ties."""
        return sum(self.device.fractions(cost).values()) if self.device else area(cost, self.target)

    def rank(self, cost: Cost) -> tuple[float, float, float]:
        """The lower the better. A core that fits goes before any that does not."""
        return self.limits.excess(cost), self.amount(cost), self.bulk(cost)

    def scarcest(self, cost: Cost) -> str | None:
        """The resource that a better core has to take less of. None where any of them would do."""
        if excesses := self.limits.excesses(cost):
            return max(excesses, key=excesses.__getitem__)
        if self.name == "share":
            assert self.device
            return self.device.scarcest(cost)
        return None if self.name == "area" else self.name

    def weights(self, scarce: str) -> Weights:
        """Those that make a search go easy on this resource."""
        prices = cells_for(self.target).prices
        times = _SCARCE * (_NAMED if scarce == self.name else 1)
        weight = {name: times if name == scarce else 1 for name in RESOURCES}
        return Weights(
            prices.multiplier * weight["multipliers"] / weight["logic"],
            prices.block_ram * weight["block_rams"] / weight["logic"],
        )
