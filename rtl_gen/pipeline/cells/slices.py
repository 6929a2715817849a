"""DSP blocks that have an adder before the multiplier and one after it, and can be cascaded."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from amaranth import Value

#: The width of a slice's sum, and the bits by which the cascade can shift that down.
SUM_BITS, CASCADE_SHIFT = 48, 17


@dataclass(frozen=True, eq=False)
class Slice:
    """sum = the sum of the slice before + sign·(d + fold·a)·b

    After the registers of a and b comes one for the product, and one for the sum. With a d, there
    is one on d and one more after the pre-adder.
    """

    #: None stands for what the last of the slice before's registers on a holds.
    a: Value | None
    b: Value
    d: Value | None = None
    fold: int = 1
    sign: int = 1
    a_registers: int = 1
    b_registers: int = 1
    #: Comes with a, and makes the pre-adder take 0 for it.
    drops_a: Value | None = None
    #: Whether the sum of the slice before is shifted down. The bits that drop out are final.
    is_shifted: bool = False


@dataclass(frozen=True, eq=False)
class Column:
    """Slices in cascade. Its result is the last one's sum, above any bits that were shifted out."""

    slices: tuple[Slice, ...]
    #: What the first slice adds to, by way of a register.
    addend: Value | None = None
    #: Enable the registers on a and those of the sums, and clear both.
    load: Value | None = None
    add: Value | None = None
    clear: Value | None = None
    #: With this, each slice accumulates, and takes the sum before only a clock after it is high.
    restart: Value | None = None
    #: So many sums alternate in a column of one slice, and each starts from 0.
    interleave: int = 1

    def rewired(self, port: Callable[[str, Value], Value]) -> "Column":
        """With each input replaced by port(its name, itself)."""

        def ports(owner: object, names: str, suffix: str = "") -> dict:
            values = ((name, getattr(owner, name)) for name in names.split())
            return {name: port(name + suffix, value) for name, value in values if value is not None}

        slices = (
            replace(s, **ports(s, "a b d drops_a", str(n))) for n, s in enumerate(self.slices)
        )
        return replace(self, slices=tuple(slices), **ports(self, "addend load add clear restart"))
