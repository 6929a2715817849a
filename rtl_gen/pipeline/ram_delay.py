"""A long row of pipeline registers, as a circular buffer in RAM."""

from amaranth import Const, Value

from .cells import Storage, WritePort
from .circuit import Circuit
from .storage import address_bits, ram

# A word is written, waits a clock, and takes up to two to be read.
_FEWEST_CLOCKS = 3


def is_smaller_in_ram(circuit: Circuit, width: int, clocks: int) -> bool:
    cells, prices = circuit.cells, circuit.prices
    if clocks < _FEWEST_CLOCKS or not cells.style.delays_in_ram or prices.shift_register(clocks):
        return False
    bits = address_bits(clocks)
    blocks, luts = cells.memory_cost(Storage(1 << bits, width))
    worth, in_row = cells.style.register_worth, width * clocks
    as_ram = prices.area(
        0, blocks * cells.style.logic_memory, luts + 2 * prices.counter(bits), width * worth
    )
    return as_ram < prices.area(0, 0, prices.lone_register * in_row, in_row * worth)


def ram_delay(circuit: Circuit, name: str, value: Value, clocks: int) -> Value:
    """What `value` was so many clocks before. The delays of one box share their addresses."""
    bits = address_bits(clocks)
    waits = clocks - circuit.cells.read_latency(Storage(1 << bits, len(value)))

    def counter() -> Value:
        address = circuit.signal("delay_head", bits)
        circuit.drive(address, address + 1)
        circuit.charge(circuit.prices.counter(bits))
        return address

    head = circuit.once((circuit.box, "delay head", bits), counter)

    def follower() -> Value:
        circuit.charge(circuit.prices.counter(bits))
        return circuit.register("delay_tail", head - (waits - 1), bits)

    tail = circuit.once((circuit.box, "delay tail", bits, waits), follower)
    return ram(circuit, 1 << bits, WritePort(head, value, Const(1)), tail, name)[0]
