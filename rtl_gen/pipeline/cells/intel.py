"""Intel's Cyclones and MAX 10. Quartus infers every block, from the forms that its coding
guidelines give: a product between plain registers, and a memory with a registered read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from amaranth import Value

from .generic import Cells, Storage
from .prices import CycloneVPrices, LogicElementPrices

if TYPE_CHECKING:
    from ..circuit import Circuit


@contextmanager
def _packed(circuit: "Circuit") -> Iterator[None]:
    """For registers that Quartus moves into a block, where they take no logic."""
    luts, registers = circuit.cost.luts, circuit.cost.registers
    yield
    circuit.cost.luts, circuit.cost.registers = luts, registers


class _QuartusCells(Cells):
    #: The block has a register on its inputs and one on its output, and none in the middle.
    multiplier_latency = 2
    #: What `ramstyle` and `romstyle` call a block RAM.
    block_style: str

    def multiplier(
        self, circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool]
    ) -> Value:
        inputs, output = map(int, registers)
        with _packed(circuit):
            a, b = circuit.delay("a", a, inputs), circuit.delay("b", b, inputs)
            return circuit.delay("product", circuit.net("product", a * b), output)

    def memory(self, circuit: "Circuit", storage: Storage, address: Value) -> Value:
        with _packed(circuit) if self.is_block(storage) else nullcontext():
            return super().memory(circuit, storage, address)

    def memory_attributes(self, storage: Storage, block: bool) -> dict[str, str | int]:
        if storage.contents:
            return {"romstyle": self.block_style if block else "logic"}
        style = self.block_style if block else self.lut_ram_style
        # No word is read in the clock that writes it, so Quartus need not add a bypass.
        return {"ramstyle": style if style == "logic" else f"{style}, no_rw_check"}


class LogicElementCells(_QuartusCells):
    """Cyclone IV, Cyclone 10 LP and MAX 10, which have no RAM in their LUTs."""

    block_style = "M9K"
    block_shapes = {36: 256, 18: 512, 9: 1024, 4: 2048, 2: 4096, 1: 8192}
    longest_carry = 34
    deepest_lut_ram = 4
    largest_lut_rom = 768
    longest_register_window = 8
    lut_ram_style = "logic"
    prices = LogicElementPrices()

    def fifo_is_block(self, storage: Storage) -> bool:
        return self.is_block(storage)


class CycloneVCells(_QuartusCells):
    """A DSP block is two of its multipliers."""

    block_style = "M10K"
    block_shapes = {40: 256, 20: 512, 10: 1024, 5: 2048, 2: 4096, 1: 8192}
    largest_lut_rom = 2048
    lut_ram_style = "MLAB"
    prices = CycloneVPrices()
