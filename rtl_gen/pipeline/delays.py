"""Delays of whole samples: registers for short ones, RAM for long ones."""

from amaranth import Signal, Value

from .cells import Storage, WritePort
from .storage import address_bits, ram
from .timeline import Timeline

# The longest that any RAM takes to answer, plus a clock for its address.
_LEAD = 4
#: Clocks that the flush allows for the registers around a delay line.
FLUSH_MARGIN = 4 * _LEAD


def write_address(line: Timeline, bits: int, time: int, name: str = "write_address") -> Signal:
    """Counts samples, changing just after `time`. During the flush it sweeps every address."""
    circuit = line.circuit

    def build() -> Signal:
        address = circuit.signal(name, bits)
        circuit.drive(address, address + 1, line.advance(time))
        circuit.charge(circuit.prices.counter(bits))
        return address

    return circuit.once((line, "write address", bits, time), build)


def soonest(line: Timeline, samples: int) -> int:
    """The earliest time at which a delay this long can start."""
    return line.origin + 1 + _LEAD * (samples > line.circuit.cells.longest_shift_register)


def delayed(line: Timeline, tap: Value, samples: int, time: int, name: str, lag: int = 0) -> Value:
    """What a register that is loaded at `time` held so many samples before.

    That register has to be 0 during the flush. It is `lag` samples down a longer line itself.
    """
    circuit, end = line.circuit, lag + samples
    if samples > circuit.cells.longest_shift_register:
        # Zeros have to reach the RAM, and then to be written to every address in it.
        circuit.flush_for(lag + (1 << address_bits(samples)) + FLUSH_MARGIN)
        tap = _ram_delay(line, tap, samples - 1, time, f"{name}{end - 1}")
        lag = end - 1
    if samples:
        circuit.flush_for(end + FLUSH_MARGIN)
    registers = circuit.cost.registers
    for reached in range(lag + 1, end + 1):
        tap = circuit.register(f"{name}{reached}", tap, enable=line.advance(time))
    circuit.shifts(len(tap), since=registers)
    return tap


def own_channel(line: Timeline, state: Value, time: int, name: str) -> Value:
    """What a register that is loaded at `time` was given for this sample's channel, last frame."""
    return delayed(line, state, line.channels - 1, time, f"{name}_channel")


def _ram_delay(line: Timeline, value: Value, samples: int, time: int, name: str) -> Value:
    """Reads ahead of the strobe, so that the RAM's latency does not show."""
    circuit, bits = line.circuit, address_bits(samples + 1)
    latency = circuit.cells.read_latency(Storage(1 << bits, len(value)))
    early = write_address(line, bits, time - latency - 1, "delay_write")
    read = circuit.once(
        (line, "read address", samples, time, latency),
        lambda: circuit.register("delay_read", early - samples, bits),
    )
    late = circuit.once(
        (line, "late address", bits, time, latency),
        lambda: circuit.delay(early.name, early, latency + 1),
    )
    return ram(circuit, 1 << bits, WritePort(late, value, line.advance(time)), read, name)[0]
