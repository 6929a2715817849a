"""A table of constants, read by a wire."""

import numpy as np
from amaranth import Value, unsigned

from .cells import Storage
from .sharing import shared
from .storage import address_bits, built
from .wire import Wire, fitted, shape_of


def lookup(table: np.ndarray, index: Wire, needed: int = 0, name: str = "entry") -> Wire:
    """table[index]. The index waits, rather than the wider result, if not `needed` until later."""
    line, circuit = index.line, index.circuit
    lo, hi = int(table.min()), int(table.max())
    if lo == hi or index.is_constant:
        return Wire.constant(line, int(table[0 if lo == hi else index.lo]))
    if np.array_equal(table, np.arange(len(table))):
        return index.within(lo, hi)
    shape, words = shape_of(lo, hi), tuple(table.tolist())
    storage = Storage(len(words), shape.width, contents=words)
    latency = circuit.cells.read_latency(storage)
    bits = address_bits(len(words))

    def build(address: Value) -> Value:
        circuit.cost.rom_bits += len(words) * shape.width
        data = built(circuit, storage, fitted(address, unsigned(bits)), name)
        return data.as_signed() if shape.signed else data

    def read() -> Wire:
        if line.spacing > 1 and circuit.cells.is_block(storage):
            data, time = shared(words, [index], [unsigned(bits)], build)
            return Wire(data, line, time + latency, lo, hi)
        address = index.at(max(index.time, needed - latency))
        return Wire(build(address.value), line, address.time + latency, lo, hi, address.hold)

    return circuit.once(("lookup", words, index, needed), read)
