# amaranth: UnusedElaboratable=no
"""Our Verilog for an expression against Amaranth's own value of it, for expressions at random."""

import operator
import random
import subprocess
from pathlib import Path

import pytest
from amaranth import Cat, Const, Mux, Shape, Signal, Value
from amaranth.sim import Simulator
from helpers import needs_icarus
from verilog_tools import lint

from rtl_gen.emit.verilog.modules import Modules
from rtl_gen.pipeline.box import Box, Net, module

ARITHMETIC = [getattr(operator, name) for name in "add sub mul and_ or_ xor".split()]
COMPARISONS = [getattr(operator, name) for name in "eq ne lt le gt ge".split()]
UNARY = [operator.neg, operator.invert, Value.any, Value.all, Value.xor, Value.as_unsigned]


def shape(draw):
    return Shape(draw.choice([1, 1, 2, 3, 5, 8, 17, 31, 32, 33, 40]), draw.random() < 0.5)


def number(draw, of):
    top = 1 << of.width
    bits = draw.choice([0, 1, top - 1, top // 2, top // 2 - 1, *[draw.randrange(top)] * 5])
    return Const(bits, of).value


def expression(draw, signals, depth):
    if not depth or draw.random() < 0.1:
        of = shape(draw)
        return draw.choice([*signals, Const(number(draw, of), of), Const(number(draw, of))])
    a, b, c = (expression(draw, signals, depth - 1) for _ in range(3))
    start = draw.randrange(len(a))
    return draw.choice(
        [
            *(combine(a, b) for combine in ARITHMETIC),
            draw.choice(COMPARISONS)(a, b),
            *(change(a) for change in draw.sample(UNARY, 2)),
            a.as_signed(),
            a[start : draw.randint(start + 1, len(a))],
            a[: start + 1],
            a.shift_left(draw.randrange(6)),
            a.shift_right(start),
            a[-1].replicate(3),
            Cat(a, b),
            Mux(a, b, c),
        ]
    )


def by_amaranth(box, inputs, outputs, rows):
    found = []

    async def bench(ctx):
        for row in rows:
            for signal, value in zip(inputs, row):
                ctx.set(signal, value)
            found.extend(ctx.get(signal) for signal in outputs)

    simulator = Simulator(module(box))
    simulator.add_testbench(bench)
    simulator.run()
    return found


def by_icarus(text, inputs, outputs, rows, folder):
    lines = ["module bench;", *(f"reg [{len(s) - 1}:0] {s.name};" for s in inputs)]
    lines += [f"dut dut({', '.join(f'.{s.name}({s.name})' for s in inputs)});", "initial begin"]
    for row in rows:
        lines += [f"{s.name} = {len(s)}'d{v % (1 << len(s))};" for s, v in zip(inputs, row)]
        lines += ["#1;", *(f'$display("%0d", dut.{s.name});' for s in outputs)]
    (folder / "bench.v").write_text("\n".join([text, *lines, "end", "endmodule"]))
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "bench.v"], cwd=folder, check=True)
    return [int(word) for word in subprocess.check_output(["vvp", "bench"], cwd=folder).split()]


def drawn(draw):
    """A box of expressions, its inputs, its outputs and its Verilog."""
    inputs = [Signal(shape(draw), name=f"a{n}") for n in range(10)]
    outputs = [Signal(shape(draw), name=f"y{n}") for n in range(300)]
    nets = [Net(y, expression(draw, inputs, draw.randint(1, 3))) for y in outputs]
    box, ports = Box("dut", statements=nets), {s.name: s for s in inputs + outputs}
    return box, inputs, outputs, Modules("dut", box, ports, {y.name for y in outputs}).text()


@pytest.mark.parametrize("seed", range(4))
def test_every_width_is_exact_and_every_unread_bit_is_listed(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dut.v").write_text(drawn(random.Random(seed))[-1])
    # A comparison that is drawn at random often has only one answer.
    lint("dut", "-Wno-CMPCONST", "-Wno-UNSIGNED")


@needs_icarus
@pytest.mark.parametrize("seed", range(12))
def test_the_verilog_has_amaranths_value(seed, tmp_path):
    draw = random.Random(seed)
    box, inputs, outputs, text = drawn(draw)
    nets = box.statements
    rows = [[number(draw, signal.shape()) for signal in inputs] for _ in range(30)]
    wanted = by_amaranth(box, inputs, outputs, rows)
    found = by_icarus(text, inputs, outputs, rows, tmp_path)
    assert len(found) == len(wanted)
    wrong = {n % len(nets) for n, (a, b) in enumerate(zip(found, wanted)) if a != b}
    assert not [nets[n] for n in wrong]
