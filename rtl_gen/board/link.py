"""The board's end of the serial protocol.

A wide register is spread over the chip, towards the core's lanes. So each has an enable that is a
register itself: a decoded state would be placed among them, and slow the state machine down.
"""

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring

from . import protocol
from .buffer import Buffer
from .protocol import Command, Sizes
from .restart import add_restartable
from .uart import Receiver, Transmitter


class _Parser(wiring.Component):
    """Takes one request apart, and then waits to be reset."""

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "i": wiring.In(stream.Signature(8)),
                "samples": wiring.Out(stream.Signature(8 * sizes.input)),
                "controls": wiring.Out(8 * sizes.controls),
                "header": wiring.Out(8 * protocol.HEADER_BYTES),
                "begun": wiring.Out(1),
                "ended": wiring.Out(1),
                "intact": wiring.Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte = Signal(8)
        got = Signal()
        inputs = Signal(signed(9))
        m.submodules.crc = crc = protocol.CHECKSUM.create()
        # A byte is fetched in one clock and used in the next, which keeps every path short.
        m.d.sync += [byte.eq(self.i.payload), got.eq(self.i.valid & self.i.ready)]
        m.d.comb += [crc.data.eq(byte), crc.valid.eq(got)]
        count = Signal(range(max(8, self._sizes.input, self._sizes.controls)))
        shifts: list[tuple[Signal, Signal]] = []

        def receive(target: Signal, following: str) -> None:
            shifts.append((target, shifting := Signal()))
            m.d.comb += self.i.ready.eq(~got)
            m.d.sync += shifting.eq(self.i.valid & ~got)
            with m.If(got):
                m.d.sync += count.eq(count + 1)
                with m.If(count == len(target) // 8 - 1):
                    m.d.sync += count.eq(0)
                    m.next = following

        with m.FSM():
            with m.State("header"):
                receive(self.header, "begin")
            with m.State("begin"):
                m.d.sync += [self.begun.eq(1), inputs.eq(self.header[8:16] - 1)]
                with m.If(self.header[:8] != Command.SAMPLES):
                    m.next = "checksum"
                with m.Else():
                    m.next = "controls" if self._sizes.controls else "next"
            if self._sizes.controls:
                with m.State("controls"):
                    receive(self.controls, "next")
            with m.State("next"):
                m.d.sync += inputs.eq(inputs - 1)
                with m.If(inputs[-1]):
                    m.next = "checksum"
                with m.Else():
                    m.next = "sample"
            with m.State("sample"):
                receive(self.samples.payload, "offer")
            with m.State("offer"):
                m.d.sync += self.samples.valid.eq(1)
                with m.If(self.samples.valid & self.samples.ready):
                    m.d.sync += self.samples.valid.eq(0)
                    m.next = "next"
            with m.State("checksum"):
                receive(Signal(16), "end")
            with m.State("end"):
                m.d.sync += [self.ended.eq(1), self.intact.eq(crc.crc == 0)]
        for target, shifting in shifts:
            with m.If(shifting):
                m.d.sync += target.eq(Cat(target[8:], byte))
        return m


class _Replier(wiring.Component):
    """Sends one reply while the request is still coming in, and then waits to be reset."""

    def __init__(self, sizes: Sizes, identity: bytes) -> None:
        self._sizes, self._identity = sizes, identity
        super().__init__(
            {
                "o": wiring.Out(stream.Signature(8)),
                "samples": wiring.In(stream.Signature(8 * sizes.output)),
                "header": wiring.In(8 * protocol.HEADER_BYTES),
                "begun": wiring.In(1),
                "ended": wiring.In(1),
                "status": wiring.In(8),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, outputs = Module(), Signal(signed(25))
        count = Signal(range(max(protocol.IDENTITY_BYTES, self._sizes.output)))
        word = Signal.like(self.samples.payload, reset_less=True)
        checksum = Signal(16)
        counting = Signal()
        m.d.sync += counting.eq(0)
        with m.If(~self.begun):
            m.d.sync += outputs.eq(self.header[16:])
        with m.Elif(counting):
            m.d.sync += outputs.eq(outputs - 1)
        with m.If(self.samples.ready):
            m.d.sync += word.eq(self.samples.payload)
        m.submodules.crc = crc = protocol.CHECKSUM.create()
        m.d.sync += crc.valid.eq(self.o.valid & self.o.ready)
        m.d.comb += crc.data.eq(self.o.payload)
        # Comparisons are made a clock ahead, to keep them out of the way to the next state.
        is_hello, is_last, is_sent = Signal(), Signal(), Signal()
        m.d.sync += is_hello.eq(self.header[:8] == Command.HELLO)

        def send(data: Signal, following: str) -> None:
            with m.If(is_sent):
                m.d.sync += [is_sent.eq(0), count.eq(0)]
                m.next = following
            with m.Elif(~self.o.valid):
                m.d.sync += [self.o.payload.eq(data.word_select(count, 8)), self.o.valid.eq(1)]
                m.d.sync += is_last.eq(count == len(data) // 8 - 1)
            with m.Elif(self.o.ready):
                m.d.sync += [self.o.valid.eq(0), count.eq(count + 1), is_sent.eq(is_last)]

        with m.FSM():
            with m.State("idle"), m.If(self.begun):
                m.next = "start"
            with m.State("start"):
                send(Const(protocol.REPLY, 8), "choose")
            with m.State("choose"):
                m.d.sync += counting.eq(1)
                with m.If(is_hello):
                    m.next = "identity"
                with m.Else():
                    m.next = "next"
            with m.State("identity"):
                send(
                    Const(int.from_bytes(self._identity, "little"), 8 * len(self._identity)), "wait"
                )
            with m.State("next"), m.If(~counting):
                with m.If(outputs[-1]):
                    m.next = "wait"
                with m.Else():
                    m.d.sync += self.samples.ready.eq(1)
                    m.next = "fetch"
            with m.State("fetch"):
                with m.If(self.samples.valid):
                    m.d.sync += self.samples.ready.eq(0)
                    m.next = "sample"
            with m.State("sample"):
                send(word, "choose")
            with m.State("wait"), m.If(self.ended):
                m.next = "status"
            with m.State("status"):
                send(self.status, "sum")
            with m.State("sum"), m.If(~crc.valid):
                m.d.sync += checksum.eq(Cat(crc.crc[8:], crc.crc[:8]))
                m.next = "checksum"
            with m.State("checksum"):
                send(checksum, "end")
            with m.State("end"):
                pass
        return m


class Link(wiring.Component):
    """Members
    -------
    rx, tx : the serial lines
    inputs, outputs : streams of port words, to and from the core
    controls : the control ports, end to end
    hello : high once an intact HELLO has come, until the next request
    test_done, test_passed : the self-test's verdict
    """

    def __init__(self, sizes: Sizes, identity: bytes, divisor: int, target: str) -> None:
        self._sizes, self._identity, self._divisor = sizes, identity, divisor
        self._target = target
        super().__init__(
            {
                "rx": wiring.In(1, init=1),
                "tx": wiring.Out(1, init=1),
                "inputs": wiring.Out(stream.Signature(8 * sizes.input)),
                "outputs": wiring.In(stream.Signature(8 * sizes.output)),
                "controls": wiring.Out(8 * sizes.controls),
                "hello": wiring.Out(1),
                "test_done": wiring.In(1),
                "test_passed": wiring.In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, escaped = Module(), Signal()
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)
        buffer = Buffer(self._sizes.buffer, self._target)
        parser = _Parser(self._sizes)
        replier = _Replier(self._sizes, self._identity)

        is_flag, is_escape = (receiver.data == byte for byte in (protocol.FLAG, protocol.ESCAPE))
        add_restartable(m, receiver.strobe & is_flag, buffer=buffer, parser=parser, replier=replier)
        m.d.sync += [
            buffer.push.eq(receiver.strobe & ~is_flag & ~is_escape),
            buffer.data.eq(receiver.data ^ Mux(escaped, protocol.ESCAPE_MASK, 0)),
            self.hello.eq(parser.intact & (parser.header[:8] == Command.HELLO)),
        ]
        with m.If(receiver.strobe):
            m.d.sync += escaped.eq(is_escape)

        wiring.connect(m, buffer.o, parser.i)
        wiring.connect(m, parser.samples, wiring.flipped(self.inputs))
        wiring.connect(m, wiring.flipped(self.outputs), replier.samples)
        wiring.connect(m, replier.o, transmitter.i)
        flags = parser.intact, self.test_done, self.test_passed, self.outputs.valid
        m.d.comb += [
            receiver.rx.eq(self.rx),
            self.tx.eq(transmitter.tx),
            self.controls.eq(parser.controls),
            replier.header.eq(parser.header),
            replier.begun.eq(parser.begun),
            replier.ended.eq(parser.ended),
            replier.status.eq(Cat(flags)),
        ]
        return m
