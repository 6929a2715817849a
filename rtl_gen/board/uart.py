"""An 8N1 serial port. `divisor` is the clocks in one bit."""

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer


def _timer(m: Module, divisor: int) -> Signal:
    """Counts down; its sign bit is high for one clock in each bit."""
    left = Signal(signed(divisor.bit_length() + 1))
    m.d.sync += left.eq(left - 1)
    with m.If(left[-1]):
        m.d.sync += left.eq(divisor - 2)
    return left


class Receiver(wiring.Component):
    """`data` holds a byte while `strobe` is high, for one clock."""

    def __init__(self, divisor: int) -> None:
        super().__init__(
            {"rx": wiring.In(1, init=1), "data": wiring.Out(8), "strobe": wiring.Out(1)}
        )
        self._divisor = divisor

    def elaborate(self, platform: object) -> Module:
        m, line, busy, bits = Module(), Signal(init=1), Signal(), Signal(10)
        m.submodules.synchroniser = FFSynchronizer(self.rx, line, init=1)
        left = _timer(m, self._divisor)
        m.d.sync += self.strobe.eq(0)
        with m.If(~busy):
            # Bits are sampled in their middles. The start bit's 0 marks when all have come.
            m.d.sync += [busy.eq(~line), bits.eq(-1), left.eq(self._divisor // 2 - 2)]
        with m.Elif(~bits[0]):
            m.d.sync += [self.data.eq(bits[1:9]), self.strobe.eq(bits[9]), busy.eq(0)]
        with m.Elif(left[-1]):
            m.d.sync += bits.eq(Cat(bits[1:], line))
            with m.If(bits.all() & line):  # A glitch, not a start bit.
                m.d.sync += busy.eq(0)
        return m


class Transmitter(wiring.Component):
    def __init__(self, divisor: int) -> None:
        super().__init__({"i": wiring.In(stream.Signature(8)), "tx": wiring.Out(1, init=1)})
        self._divisor = divisor

    def elaborate(self, platform: object) -> Module:
        m, bits, busy = Module(), Signal(10), Signal()
        tick = _timer(m, self._divisor)[-1]
        m.d.comb += self.i.ready.eq(~busy)
        with m.If(~busy):
            m.d.sync += [bits.eq(Cat(0, self.i.payload, 1)), busy.eq(self.i.valid)]
        with m.Elif(tick):
            m.d.sync += [self.tx.eq(bits[0]), bits.eq(bits >> 1), busy.eq(bits[1:].any())]
        return m
