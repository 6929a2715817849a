"""What no output depends on is left out of the Verilog."""

import numpy as np
from amaranth import Signal

from rtl_gen.emit.verilog.modules import Modules
from rtl_gen.pipeline.cells import cells_for
from rtl_gen.pipeline.circuit import Circuit
from rtl_gen.pipeline.diagram import box
from rtl_gen.pipeline.memory import lookup
from rtl_gen.pipeline.timeline import Timeline
from rtl_gen.pipeline.wire import Wire


def two_bit_input():
    line = Timeline(Circuit(cells_for("generic")), Signal(name="valid"), 0, 1)
    return Wire(Signal(2, name="x"), line, 0, 0, 3)


def test_dead_registers_loops_memories_ports_and_boxes_are_left_out():
    x = two_bit_input()
    circuit, y = x.circuit, Signal(2, name="y")
    with box("first", "Delays x.", [x]) as results:
        delayed = results.gives("delayed", x.at(1))
        entry = results.gives("dead_entry", lookup(np.array([3, 1, 4, 1]), x, name="dead"))
        count = circuit.signal("dead_count", 4)
        circuit.drive(count, count + 1)
    with box("dead_box", "Delays the entry.", [entry]) as results:
        results.gives("dead_result", entry.at(3))
    circuit.assign(y, delayed.value)
    text = Modules("dut", circuit.finish(), {"x": x.value, "y": y}, {"y"}).text()
    assert "x_d1 <= x;" in text and "dead" not in text


def test_a_table_of_its_own_addresses_needs_no_rom():
    x = two_bit_input()
    assert lookup(np.arange(4), x).value is x.value
    assert not x.circuit.cost.rom_bits
