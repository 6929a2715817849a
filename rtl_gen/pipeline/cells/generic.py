"""Plain Verilog, from which any tool infers what it can. Costs are those of an ECP5."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from amaranth import Cat, Const, Mux, Value

from ..box import Primitive, Words, WritePort
from .prices import Prices
from .slices import Column
from .style import Style

if TYPE_CHECKING:
    from ..circuit import Circuit


@dataclass(frozen=True, eq=False)
class Storage:
    """A ROM if it has contents, and otherwise a RAM."""

    depth: int
    width: int
    contents: tuple[int, ...] = ()
    write: WritePort | None = None

    @property
    def write_port(self) -> WritePort:
        """For a primitive that always has one. A ROM's is never enabled."""
        return self.write or WritePort(Const(0), Const(0), Const(0))

    @cached_property
    def columns(self) -> frozenset[tuple[int, ...]]:
        """Of a ROM, the different functions of the address that its bits are, but for constants."""
        each = (tuple(word >> bit & 1 for word in self.contents) for bit in range(self.width))
        return frozenset(column for column in each if len(set(column)) > 1)


def pick(index: Value, values: Sequence[Value]) -> Value:
    """values[index], as a tree of multiplexers."""
    for bit in index:
        pairs = zip(values[::2], [*values[1::2], values[-1]])
        values = [low if low is high else Mux(bit, high, low) for low, high in pairs]
    return values[0]


# Beyond this, the multiplexer after the banks is too slow.
_DEEPEST_LUT_RAM = 256
#: Stands for the clock on a primitive's pin.
CLOCK = object()


def instantiate(circuit: "Circuit", name: str, type: str, **pins: Any) -> None:
    """Takes parameters, inputs and outputs by the prefixes p_, i_ and o_, as Amaranth does."""

    def with_prefix(prefix: str) -> dict[str, Any]:
        return {k[2:]: v for k, v in pins.items() if k.startswith(prefix) and v is not CLOCK}

    clocks = tuple(key[2:] for key, value in pins.items() if value is CLOCK)
    parameters, inputs, outputs = map(with_prefix, ("p_", "i_", "o_"))
    circuit.add(Primitive(type, circuit.box.unique(name), parameters, clocks, inputs, outputs))


def _operand(circuit: "Circuit", name: str, value: Value, clocks: int) -> Value:
    """One or two clocks later, in registers that belong to one DSP block alone. The first is
    never merged with a twin, so the second has none, and is free to go into the block."""
    own = circuit.signal(f"{name}_d1", value.shape())
    circuit.drive(own, value, unmerged=True)
    return circuit.register(f"{name}_d2", own) if clocks > 1 else own


class Cells:
    #: The widest signed operand of one DSP block, and the bits that one of the two may have more.
    multiplier_bits = 18
    wider_by = 0
    #: The most DSP blocks in one `column`, if they are slices that can be cascaded.
    longest_column = 0
    #: Whether a chain's adders can lie too far from the DSP blocks to reach within a fast clock.
    has_distant_multipliers = False
    #: The shapes of one block RAM, as width: depth.
    block_shapes = {36: 512, 18: 1024, 9: 2048, 4: 4096, 2: 8192, 1: 16384}
    #: The widest addition that takes one clock.
    longest_carry = 42
    #: Whether the cells of a carry chain have an input to spare, which can invert an operand.
    inverts_in_chain = False
    #: Whether the LUT before each of them can also hold a full adder.
    adds_three = False
    deepest_lut_ram = 64
    largest_lut_rom = 1536
    #: Delays and windows longer than these go into RAM.
    longest_shift_register = 12
    longest_register_window = 3
    #: What Yosys is told to make a small RAM of. If empty, that is left to the tool.
    lut_ram_style = ""
    #: A file beside this one with simulation models of the primitives.
    models = ""
    #: For the head of the Verilog file.
    caution = ""
    prices = Prices()
    style = Style()
    #: Whether circuits of these cells are only costed, and never simulated or written out.
    is_sketch = False

    @property
    def multiplier_latency(self) -> int:
        """Two registers on each side: one to stay by the DSP block, and one for the way there.
        In a chain, the second is the chain's own."""
        return 2 if self.style.is_chained else 4

    @property
    def has_slices(self) -> bool:
        return self.longest_column > 0 and self.style.cascades

    @property
    def wide_port_bits(self) -> int:
        return self.multiplier_bits + self.wider_by

    def port_beside(self, bits: int) -> int:
        """The widest operand that a DSP block takes beside one of so many bits. One that fits
        neither port is to be cut up for the narrower."""
        needs_wide_port = self.multiplier_bits < bits <= self.wide_port_bits
        return self.multiplier_bits if needs_wide_port else self.wide_port_bits

    def styled(self, style: Style) -> Self:
        cells = copy(self)
        cells.style = style
        return cells

    def sketched(self) -> Self:
        cells = copy(self)
        cells.is_sketch = True
        return cells

    def multiplier(
        self, circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool]
    ) -> Value:
        """`registers` says which of them are in use, from the inputs on.

        There is no clock enable: four ECP5 multipliers share their enable wires, and nextpnr
        writes a wrong bitstream where two of them differ.
        """
        half = len(registers) // 2
        if before := sum(registers[:half]):
            a, b = _operand(circuit, "a", a, before), _operand(circuit, "b", b, before)
        return circuit.delay("product", circuit.net("product", a * b), sum(registers[half:]))

    def column(self, circuit: "Circuit", column: Column) -> Value:
        """Only if it `has_slices`."""
        raise NotImplementedError

    def accumulator(self, circuit: "Circuit", x: Value, restart: Value) -> Value:
        """The sum of x since the last clock with a `restart`, two clocks later. Only if it
        `has_slices`."""
        raise NotImplementedError

    def carry_chain(
        self, circuit: "Circuit", a: Value, b: Value, minus: Value, carry: Value
    ) -> Value:
        """a + b + carry, with b inverted where `minus` is 1. Only if it `inverts_in_chain`."""
        raise NotImplementedError

    def three_input_adder(
        self, circuit: "Circuit", signs: Sequence[int], a: Value, b: Value, c: Value
    ) -> Value:
        """±a ± b ± c, all of one width, with at least one plus. Only if it `adds_three`."""
        raise NotImplementedError

    def is_block(self, storage: Storage) -> bool:
        size = self.style.logic_memory
        if storage.contents:
            bits = storage.depth * storage.width
            return storage.depth > 32 and bits > self.largest_lut_rom * size
        return storage.depth > min(self.deepest_lut_ram * size, _DEEPEST_LUT_RAM)

    def read_latency(self, storage: Storage) -> int:
        return 2 if self.is_block(storage) or self._banks(storage) > 1 else 1

    def _banks(self, storage: Storage) -> int:
        """Of a LUT RAM. A register parts each bank from the multiplexer that joins them."""
        if storage.contents or self.is_block(storage):
            return 1
        return -(-storage.depth // self.prices.lut_ram_depth)

    def memory_cost(self, storage: Storage) -> tuple[int, float]:
        """Block RAMs and LUTs."""
        if self.is_block(storage):
            return self._blocks(storage), 0
        return 0, self._luts(storage)

    def _blocks(self, storage: Storage) -> int:
        width = self.block_width(storage)
        return -(-storage.width // width) * -(-storage.depth // self.block_shapes[width])

    def _luts(self, storage: Storage) -> float:
        if storage.contents:
            return self.prices.lut_rom(storage.depth, len(storage.columns))
        return self.prices.lut_ram(storage.depth, storage.width)

    def block_width(self, storage: Storage) -> int:
        """The widest shape that is deep enough, so that no multiplexer follows the blocks."""
        fitting = [width for width, depth in self.block_shapes.items() if depth >= storage.depth]
        return max(fitting, default=min(self.block_shapes))

    def memory(self, circuit: "Circuit", storage: Storage, address: Value) -> Value:
        if self._banks(storage) > 1 and (write := storage.write):
            banks, depth = [], self.prices.lut_ram_depth
            low = (depth - 1).bit_length()
            for number in range(self._banks(storage)):
                chosen = write.enable & (write.address[low:] == number)
                port = WritePort(write.address[:low], write.data, chosen)
                bank = Storage(depth, storage.width, write=port)
                banks.append(self._inferred(circuit, bank, address[:low], None, block=False))
            return circuit.register("chosen", pick(circuit.register("bank", address[low:]), banks))
        data = self._inferred(circuit, storage, address, None, self.is_block(storage))
        return circuit.delay("read_data", data, self.read_latency(storage) - 1)

    def _side_by_side(
        self, circuit: "Circuit", storage: Storage, block: Callable[[slice], Value]
    ) -> Value:
        """The read data of as many blocks as a word needs. `block` makes one of them."""
        width = self.block_width(storage)
        if width == 36 and storage.width <= 18:
            width = 18
        columns = (block(slice(low, low + width)) for low in range(0, storage.width, width))
        return circuit.net("read_data", Cat(columns)[: storage.width])

    def fifo_memory(
        self, circuit: "Circuit", storage: Storage, address: Value, enable: Value
    ) -> Value:
        """A RAM that answers in one clock, and holds its answer while `enable` is low."""
        block = self.fifo_is_block(storage)
        if block:
            circuit.cost.block_rams += self._blocks(storage)
        else:
            circuit.charge(self._luts(storage))
        return self._inferred(circuit, storage, address, enable, block)

    def fifo_area(self, storage: Storage, block: bool | None = None) -> float:
        """Of `fifo_memory`, in LUTs; or of what it would be, with or without a `block` RAM."""
        if self.fifo_is_block(storage) if block is None else block:
            return self.prices.area(0, self._blocks(storage) * self.style.logic_memory, 0, 0)
        logic = self.prices.logic(self._luts(storage), storage.width)
        return self.prices.area(0, 0, logic, storage.width)

    def fifo_is_block(self, storage: Storage) -> bool:
        """A block RAM without its output register is too slow for the output port."""
        return False

    def memory_attributes(self, storage: Storage, block: bool) -> dict[str, str | int]:
        """Those that tell synthesis what to make an inferred memory of."""
        attrs: dict[str, str | int] = {} if storage.contents else {"no_rw_check": 1}
        if block or self.lut_ram_style:
            in_luts = "logic" if storage.contents else self.lut_ram_style
            attrs["rom_style" if storage.contents else "ram_style"] = "block" if block else in_luts
        return attrs

    def _inferred(
        self, circuit: "Circuit", storage: Storage, address: Value, enable: Value, block: bool
    ) -> Value:
        attrs = self.memory_attributes(storage, block)
        data = circuit.signal("read_data", storage.width)
        name = circuit.box.unique("words")
        circuit.add(Words(name, data, address, enable, storage.contents, storage.write, attrs))
        circuit.cost.registers += storage.width * (not block)
        return data
