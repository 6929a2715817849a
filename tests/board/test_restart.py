"""The reset of the parts that start afresh. In Verilog, their clock is the board's own."""

import subprocess

from amaranth import ClockDomain, Module, Signal
from helpers import needs_icarus

from rtl_gen.board.restart import add_restartable
from rtl_gen.emit.converted import to_verilog

BENCH = """
module bench;
  reg clk = 0, rst = 0, restart = 0;
  wire [3:0] count;
  top top (.*);
  task clock(input [1:0] pins);
    {rst, restart} = pins; #1 clk = 1; #1 clk = 0; $write("%0d ", count);
  endtask
  initial begin
    clock(0); clock(0); clock(0); clock(1); clock(0); clock(0); clock(2); clock(0); clock(0);
  end
endmodule
"""


@needs_icarus
def test_a_part_is_reset_a_clock_after_power_up_a_restart_and_the_boards_reset(tmp_path):
    m, counter = Module(), Module()
    count, restart = Signal(4, name="count"), Signal(name="restart")
    counter.d.sync += count.eq(count + 1)
    m.domains.sync = sync = ClockDomain()
    add_restartable(m, restart, counter=counter)
    text = to_verilog(m, "top", [sync.clk, sync.rst, restart, count])
    (tmp_path / "all.v").write_text(text + BENCH)
    subprocess.run(["iverilog", "-g2012", "all.v"], cwd=tmp_path, check=True)
    counts = subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True)
    assert counts.split() == list("012301201")
