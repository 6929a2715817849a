"""What each piece of logic is estimated to take, in four-input LUTs, and what blocks are worth.

Most prices follow from the structure of the cell, as each says. `tests/flow/test_prices.py` holds
them to what each piece takes by itself once it is packed, at 16 bits; where Yosys 0.71 makes
much more, its figure is given too. Those that are called fitted are empirical: the benchmarks print
how far the estimate of a whole core is from the routed count.
"""

from ...numeric.area import MULTIPLIER_AREA, RAM_AREA, REGISTER_AREA

#: A four-input LUT holds so many bits.
LUT_DEPTH = 16
# For each bit, by how many of the choices are not constants. Two choices fill three of a LUT's
# inputs, and three or four need two LUTs. With fewer, half of the bits or more are only a
# register's clear or set, or a bit of the index.
_MULTIPLEXER_LUTS = (0.25, 0.5, 1, 2, 2)


class Prices:
    """Those of an ECP5."""

    #: What one of each is worth in LUTs. These suit small chips in general: see `numeric/area.py`.
    multiplier: float = MULTIPLIER_AREA
    block_ram: float = RAM_AREA
    register: float = REGISTER_AREA
    #: The logic that a register takes up if it has none before it.
    lone_register: float = 0
    #: What a carry chain takes beyond a LUT for each bit. Its cells are pairs of LUTs: nextpnr adds
    #: one to enter the chain and one to leave it, and every other chain has half of one to spare.
    chain_ends = 4.5
    #: Yosys makes narrower adders of plain LUTs.
    shortest_chain = 5
    #: The words in one bank of distributed RAM.
    lut_ram_depth = LUT_DEPTH
    #: How many registers go with each unit of `logic`.
    registers_per_lut = 1

    def gates(self, count: int) -> float:
        """So many functions of up to four bits, such as the enables and flags around a counter."""
        return count

    def adder(self, bits: int) -> float:
        return bits + self.chain_ends * (bits >= self.shortest_chain)

    def inverters(self, bits: int) -> float:
        """Before an adder, to subtract. The chain's own LUTs do that."""
        return 0

    def second_gates(self, bits: int) -> float:
        """One more gate on each of so many bits, on their way into an adder or another gate."""
        return self.gates(bits)

    def counter(self, bits: int) -> float:
        """An adder of 1, whose lowest bit starts the chain."""
        return self.adder(bits) - (bits >= self.shortest_chain)

    def comparator(self, bits: int) -> float:
        """A carry chain whose only result is its last carry. Most are against a constant: of two
        variables of 16 bits, Yosys makes 27 LUTs."""
        return bits

    def modulo_counter(self, bits: int) -> float:
        """A counter that finds its own last count, and starts again after it."""
        return self.counter(bits) + self.comparator(bits) + self.gates(1)

    def multiplexer(self, bits: int, varying: int = 2) -> float:
        """Of up to four ways, of which so many are not constants. Yosys maps a four-way one for
        speed where it stands alone, in four LUTs a bit on an ECP5 and three on an iCE40."""
        return bits * _MULTIPLEXER_LUTS[varying]

    def gated_or(self, bits: int) -> float:
        """A one-hot multiplexer with so many input bits in all. A LUT takes two, with gates."""
        return bits / 2

    def reduction(self, bits: int) -> float:
        """The AND or OR of so many bits. Each LUT of the tree makes one bit of four."""
        return bits / 3

    def all_equal(self, bits: int) -> float:
        """Whether so many bits are all alike. A LUT compares two more with the ones before. For
        16 bits, Yosys makes 14 on an ECP5 and 11 on an iCE40."""
        return bits / 2

    def lut_rom(self, depth: int, width: int) -> float:
        """A LUT for each bit of each 16 words. The slices' own multiplexers join two, four or
        eight, and no number between. With two words, a bit is the address."""
        banks = -(-depth // LUT_DEPTH)
        return width * max(banks, min(1 << (banks - 1).bit_length(), 8)) if depth > 2 else 0

    def lut_ram(self, depth: int, width: int) -> float:
        """Distributed RAM. A DPR16X4 is 16 words of four bits, in two slices of two LUTs with a
        third slice for its write port. A multiplexer joins each further bank to the first."""
        banks = -(-depth // LUT_DEPTH)
        return -(-width // 4) * 6 * banks + self.multiplexer(width) * (banks - 1)

    def shift_register(self, length: int) -> int | None:
        """LUTs for each bit of a row of registers that is read only at its end, if it is to be
        made of LUTs."""
        return None

    def logic(self, luts: float, registers: int) -> float:
        """The estimate to report, in the unit that the target's tools count logic in."""
        return luts

    def area(self, multipliers: float, block_rams: float, logic: float, registers: float) -> float:
        """All four as one figure, in that unit."""
        blocks = multipliers * self.multiplier + block_rams * self.block_ram
        return blocks + logic + registers * self.register


class Ice40Prices(Prices):
    """A logic cell is one LUT and one register, with no wide multiplexers between cells."""

    #: A UP5K has 5280 logic cells, 8 multipliers and 30 block RAMs.
    multiplier = 5280 / 8
    block_ram = 5280 / 30
    #: Its input can only come through the cell's LUT.
    lone_register = 1
    chain_ends = 1
    shortest_chain = 3

    def inverters(self, bits: int) -> float:
        """The carry logic takes its inputs from before the cell's LUT."""
        return bits

    def lut_rom(self, depth: int, width: int) -> float:
        """Half as much again, for the LUTs that join the banks (fitted). The top bits of a table
        of taps seldom change; 64 random words take 2.3 times an ECP5's LUTs in Yosys."""
        if depth <= LUT_DEPTH:
            return super().lut_rom(depth, width)
        return 1.5 * width * -(-depth // LUT_DEPTH)

    def lut_ram(self, depth: int, width: int) -> float:
        """There is no distributed RAM. Each bit is a cell's register, and a tree of four-way
        multiplexers reads it, which takes two LUTs for every three bits."""
        return 1.7 * depth * width

    def logic(self, luts: float, registers: int) -> float:
        """Logic cells. Any register that was not charged as a lone one is in its LUT's."""
        return max(luts, registers)


class GowinPrices(Prices):
    chain_ends = 2
    shortest_chain = 3

    def logic(self, luts: float, registers: int) -> float:
        """LUTs and ALU cells together, which are so many more than an ECP5's LUTs (fitted)."""
        return 1.45 * luts


class Xilinx7Prices(Prices):
    """In six-input LUTs, each of which has two registers beside it."""

    #: An XC7A35T has 20,800 LUTs, 90 DSP slices and 100 halves of a block RAM.
    multiplier = 20800 / 90
    block_ram = 20800 / 100
    register = REGISTER_AREA / 2
    chain_ends = 0
    shortest_chain = 3
    lut_ram_depth = 64
    registers_per_lut = 2

    def comparator(self, bits: int) -> float:
        return bits / 3

    def multiplexer(self, bits: int, varying: int = 2) -> float:
        """One LUT takes four ways."""
        return bits * min(_MULTIPLEXER_LUTS[varying], 1)

    def gated_or(self, bits: int) -> float:
        return bits / 2.5

    def reduction(self, bits: int) -> float:
        return bits / 5

    def all_equal(self, bits: int) -> float:
        return bits / 4

    def lut_rom(self, depth: int, width: int) -> float:
        """A LUT for each bit of each 64 words. The slice's own multiplexers join them."""
        return width * -(-depth // 64) if depth > 2 else 0

    def lut_ram(self, depth: int, width: int) -> float:
        """Four LUTs are a RAM32M of six bits, or a RAM64M of three."""
        banks = -(-depth // self.lut_ram_depth)
        luts = 4 * -(-width // (6 if depth <= 32 else 3)) * banks
        return luts + self.multiplexer(width) * (banks > 1)

    def second_gates(self, bits: int) -> float:
        """The next LUT has inputs to spare."""
        return 0

    def shift_register(self, length: int) -> int | None:
        """Yosys and Vivado both make an SRL of three registers or more."""
        return -(-length // 32) if length >= 3 else None


class LogicElementPrices(Ice40Prices):
    """Intel's logic element is, like an iCE40's cell, a LUT of four inputs and a register."""

    #: An EP4CE22 has 22,320 logic elements, 66 multipliers and 66 M9Ks.
    multiplier = 22320 / 66
    block_ram = 22320 / 66

    def inverters(self, bits: int) -> float:
        """Unlike an iCE40's, the carry is made by the element's LUT."""
        return 0

    def logic(self, luts: float, registers: int) -> float:
        """A register's synchronous clear takes no LUT (fitted, to Yosys's counts)."""
        return max(0.9 * luts, registers)


class CycloneVPrices(Xilinx7Prices):
    """In ALUTs, of up to six inputs, until `logic` pairs them into ALMs."""

    #: A 5CSEA6 has 41,910 ALMs, 224 multipliers and 553 M10Ks.
    multiplier = 41910 / 224
    block_ram = 41910 / 553
    chain_ends = 1
    lut_ram_depth = 32
    #: An ALM has four, but Quartus seldom places more than the two that follow its ALUTs.
    registers_per_lut = 2

    def lut_rom(self, depth: int, width: int) -> float:
        """An ALUT for each bit of each 32 words, as a function of six bits takes a whole ALM."""
        return width * -(-depth // 32) if depth > 2 else 0

    def lut_ram(self, depth: int, width: int) -> float:
        """An MLAB is 32 words of 20 bits, and takes a whole LAB of 20 ALUTs."""
        banks = -(-depth // self.lut_ram_depth)
        return 20 * -(-width // 20) * banks + self.multiplexer(width) * (banks > 1)

    def second_gates(self, bits: int) -> float:
        """Yosys puts no logic in the ALUT of an adder."""
        return self.gates(bits)

    def shift_register(self, length: int) -> int | None:
        return None

    def logic(self, luts: float, registers: int) -> float:
        return luts / 2
