"""Ways to build one datapath that give the same samples, but spend different resources."""

from dataclasses import dataclass, replace

# An operand of up to this many bits is cheaper as rows of adders than on a DSP block.
_THIN = 3


@dataclass(frozen=True)
class Style:
    #: How many adders or multiplexers may follow one another within a clock.
    levels: int = 1
    #: In a tree of rounded products, an adder of up to so many bits leaves time for one more.
    short_adder_bits: int = 0
    #: Products beyond this many DSP blocks are made of logic.
    most_multipliers: int | None = None
    #: So is any product whose two widths multiply to no more than this,
    small_product: int = 0
    #: and what is left of an operand that is up to so many bits too wide for a DSP block.
    spare_bits: int = 7
    #: Whether a multiplier is a step of a chain, which has registers before and after it.
    is_chained: bool = False
    #: Whether products may be added up inside DSP slices, which then need all of their registers.
    cascades: bool = True
    #: Scales the size up to which a memory is made of logic.
    logic_memory: float = 1
    #: Whether a value that waits for many clocks may do so in a RAM.
    delays_in_ram: bool = False
    #: Whether a FIR filter may be all shifts and adds,
    multiplierless: bool = True
    #: and scales on what a DSP block and a register count for in the choice among its forms.
    multiplier_worth: float = 1
    register_worth: float = 1

    def pipelined_as(self, other: "Style") -> "Style":
        return replace(self, levels=other.levels, short_adder_bits=other.short_adder_bits)

    def is_small(self, wider_bits: int, bits: int, is_alone: bool) -> bool:
        """Whether a product is better made of logic. It `is_alone` if it can share no block."""
        return bits <= _THIN or is_alone and wider_bits * bits <= self.small_product
