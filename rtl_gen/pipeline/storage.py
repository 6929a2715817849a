"""ROM and RAM, in LUTs when small and in block RAM when not."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from amaranth import Value

from .cells import Storage, WritePort
from .circuit import Circuit


def address_bits(depth: int) -> int:
    return max(1, (depth - 1).bit_length())


def built(circuit: Circuit, storage: Storage, address: Value, name: str) -> Value:
    """The word at `address`, after the cells' read latency."""
    block_rams, luts = circuit.cells.memory_cost(storage)
    circuit.cost.block_rams += block_rams
    if storage.contents and not block_rams:
        _charge_new_columns(circuit, storage, address)
    else:
        circuit.charge(luts)

    def build(storage: Storage, address: Value) -> Value:
        return circuit.cells.memory(circuit, storage, address)

    return _cell(
        circuit, storage, name, circuit.cells.read_latency(storage), build, address=address
    )


def _charge_new_columns(circuit: Circuit, rom: Storage, address: Value) -> None:
    """Synthesis keeps one of each function of an address, with its register, for all ROMs."""
    known: set[tuple[int, ...]] = circuit.once(("columns", circuit.source(address)), set)
    new = len(rom.columns - known)
    known |= rom.columns
    circuit.charge(circuit.prices.lut_rom(rom.depth, new))
    circuit.cost.registers -= rom.width - new


def fifo_ram(
    circuit: Circuit, storage: Storage, address: Value, enable: Value, name: str = "oldest"
) -> Value:
    """It answers in one clock, and holds its answer while `enable` is low."""
    build = partial(circuit.cells.fifo_memory, circuit)
    return _cell(circuit, storage, name, 1, build, address=address, enable=enable)


def _cell(
    circuit: Circuit,
    storage: Storage,
    name: str,
    latency: int,
    build: Callable[..., Value],
    **read: Value,
) -> Value:
    words = f"{storage.depth} words of {storage.width} bits; a read takes {latency} clock"
    equation = words + ("s" if latency > 1 else "") + "."
    if (write := storage.write) is None:
        return circuit.cell(f"{name}_rom", equation, name, partial(build, storage), **read)

    def with_port(write_address: Value, data: Value, write: Value, **read: Value) -> Value:
        return build(replace(storage, write=WritePort(write_address, data, write)), **read)

    port = {"write_address": write.address, "data": write.data, "write": write.enable}
    return circuit.cell("ram", equation, name, with_port, **port, **read)


def ram(
    circuit: Circuit, depth: int, write: WritePort, address: Value, name: str
) -> tuple[Value, int]:
    """The read data and its latency. A word may not be read in the clock that writes it."""
    storage = Storage(depth, len(write.data), write=write)
    data = built(circuit, storage, address, name)
    latency = circuit.cells.read_latency(storage)
    return data.as_signed() if write.data.shape().signed else data, latency
