// The stream shell around a datapath that only delays. The solver may pick any one input to follow;
// since that one comes out once, unchanged and in its place, they all do. The shell treats all
// bits of a sample alike, so one stands for them.
module shell_properties (
  input clk, rst, s_axis_tvalid, m_axis_tready, follow,
  input [7:0] s_axis_tdata
);
  wire s_axis_tready, m_axis_tvalid;
  wire [7:0] m_axis_tdata;
  // The test writes the instance, with any probes of signals inside it.
  `include "instance.svh"

  wire taken = s_axis_tvalid && s_axis_tready, given = m_axis_tvalid && m_axis_tready;
  reg [4:0] inside_core = 0, ahead = 0;
  reg [3:0] waited = 0;
  reg following = 0, stalled = 0;
  reg followed = 0, offered = 0;

  always @(posedge clk) begin
    inside_core <= inside_core + taken - given;
    waited <= inside_core == 0 || m_axis_tvalid ? 0 : waited + 1;
    stalled <= m_axis_tvalid && !m_axis_tready;
    offered <= m_axis_tdata;
    if (!following && follow && taken) begin
      following <= 1;
      followed <= s_axis_tdata;
      ahead <= inside_core - given;
    end else if (following && given) begin
      following <= ahead != 0;
      ahead <= ahead - 1;
    end
    if (rst) {inside_core, waited, stalled, following} <= 0;
  end

  always @* begin
    nothing_invented: assert (!m_axis_tvalid || inside_core != 0);
    nothing_lost: assert (waited < `LATENCY && inside_core < 31);
    in_order: assert (!(following && ahead == 0 && m_axis_tvalid) || m_axis_tdata[0] == followed);
    holds_still: assert (!stalled || m_axis_tvalid && m_axis_tdata[0] == offered);
  end

`ifdef TWO_LEVELS
  `include "two_levels.svh"
`endif
endmodule
