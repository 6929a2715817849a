"""An 8N1 serial port. `divisor` is the clocks in one bit."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer


def _ticks(m: Module, divisor: int, running: Value, first: int) -> Signal:
    """High for one clock in each bit, from the `first` clock of `running`, counted from 1."""
    count = Signal(range(divisor))
    is_last = Signal()
    tick = Signal()
    m.d.sync += [is_last.eq(count == divisor - 2), tick.eq(running & (count == first - 2))]
    # All its bits are cleared alike. Loading any other number gives them different resets, which
    # on an iCE40 cuts the carry chain into slow pieces.
    m.d.sync += count.eq(count + 1)
    with m.If(is_last | ~running):
        m.d.sync += count.eq(0)
    return tick


class Receiver(wiring.Component):
    """`data` holds a byte while `strobe` is high, for one clock."""

    def __init__(self, divisor: int) -> None:
        super().__init__(
            {"rx": wiring.In(1, init=1), "data": wiring.Out(8), "strobe": wiring.Out(1)}
        )
        self._divisor = divisor

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        busy = Signal()
        bits = Signal(10)
        m.submodules.synchroniser = FFSynchronizer(self.rx, line, init=1)
        middle = _ticks(m, self._divisor, busy, self._divisor // 2)
        m.d.sync += self.strobe.eq(0)
        with m.If(~busy):
            # Bits are sampled in their middles. The start bit's 0 marks when all have come.
            m.d.sync += [busy.eq(~line), bits.eq(-1)]
        with m.Elif(~bits[0]):
            m.d.sync += [self.data.eq(bits[1:9]), self.strobe.eq(bits[9]), busy.eq(0)]
        with m.Elif(middle):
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
        tick = _ticks(m, self._divisor, Const(1), self._divisor)
        m.d.comb += self.i.ready.eq(~busy)
        with m.If(~busy):
            m.d.sync += [bits.eq(Cat(0, self.i.payload, 1)), busy.eq(self.i.valid)]
        with m.Elif(tick):
            m.d.sync += [self.tx.eq(bits[0]), bits.eq(bits >> 1), busy.eq(bits[1:].any())]
        return m
