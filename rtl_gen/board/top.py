"""Everything on the FPGA but the clock and the pin buffers."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring

from ..base.errors import InputError
from ..emit.ports import input_sample, output_word
from ..emit.stimulus import Timing
from ..structures.design import Design
from .link import Link
from .protocol import Sizes, identity
from .restart import add_restartable
from .self_test import SelfTest, SelfTestVectors

FEWEST_CLOCKS_A_BIT = 8


def divisor(clock: float, baud: int) -> int:
    """Clocks in one bit. The two ends of a serial line may differ by about 2%."""
    clocks = round(clock / baud) if baud > 0 else 0
    if clocks < FEWEST_CLOCKS_A_BIT or abs(clock / clocks / baud - 1) > 0.02:
        raise InputError(
            f"{baud} cannot be made from a clock of {clock / 1e6:g} MHz; use a rate that divides "
            f"it {FEWEST_CLOCKS_A_BIT} times or more, such as 115200",
            key="--baud",
        )
    return clocks


class BoardTop(wiring.Component):
    """The self-test has the core first, and then the link.

    `led` is dark during the test, and then lit for a pass or blinking for a failure.
    """

    def __init__(self, design: Design, target: str, clock: float, baud: int) -> None:
        super().__init__({"rx": wiring.In(1, init=1), "tx": wiring.Out(1), "led": wiring.Out(1)})
        test = SelfTestVectors(design)
        self._design = design
        self._blink_bits = int(clock / 4).bit_length()
        self.divisor = divisor(clock, baud)
        self.identity = identity(design, test.outputs)
        self._link = Link(Sizes.of(design), self.identity, self.divisor, target)
        self.core = design.core(target)
        self.self_test = SelfTest(test, Timing.of(design, self.core).patience)

    def elaborate(self, platform: object) -> Module:
        m, core, test = Module(), self.core, self.self_test
        # It never restarts, but its many registers would spread the board's reset over the chip.
        add_restartable(m, Const(0), self_test=test)
        m.submodules.link = link = self._link
        add_restartable(m, link.hello & test.done, core=core)
        controls = Cat(getattr(core, control.name) for control in self._design.datapath.controls)
        x = Mux(test.done, link.inputs.payload, test.inputs.payload)
        source, sink = self._design.spec.beats
        sideband = [core.o_channel, core.o_last] if sink.channels > 1 else []
        m.d.comb += [
            core.i.payload.eq(input_sample(source, x)),
            test.outputs.payload.eq(Cat(output_word(sink, core.o.payload), sideband)),
        ]
        blink = Signal(self._blink_bits)
        m.d.sync += [
            blink.eq(blink + 1),
            self.led.eq(test.done & (test.passed | blink[-1])),
        ]
        m.d.comb += [
            controls.eq(Mux(test.done, link.controls, test.controls)),
            core.i.valid.eq(Mux(test.done, link.inputs.valid, test.inputs.valid)),
            core.o.ready.eq(link.outputs.ready | ~test.done),
            test.inputs.ready.eq(core.i.ready),
            test.outputs.valid.eq(core.o.valid),
            link.inputs.ready.eq(core.i.ready & test.done),
            link.outputs.valid.eq(core.o.valid & test.done),
            link.outputs.payload.eq(test.outputs.payload),
            link.test_done.eq(test.done),
            link.test_passed.eq(test.passed),
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
        ]
        return m
