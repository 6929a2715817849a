// Simulation models of the Gowin primitives that rtl-gen instantiates. They are rtl-gen's own, not
// Gowin's; they cover only the modes in use, and stop on any other. Do not synthesise this file.
`ifndef RTL_GEN_GOWIN_CELLS
`define RTL_GEN_GOWIN_CELLS

// Signed 18 by 18, with optional input, pipeline and output registers.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module MULT18X18 (
  /* verilator lint_restore */
  input CLK, CE, RESET, ASIGN, BSIGN, ASEL, BSEL,
  input [17:0] A, B, SIA, SIB,
  output [35:0] DOUT
);
  parameter AREG = 0, BREG = 0, PIPE_REG = 0, OUT_REG = 0;

  reg signed [17:0] a_reg, b_reg;
  initial {a_reg, b_reg} = 0;
  reg signed [35:0] pipeline_reg, output_reg;
  initial {pipeline_reg, output_reg} = 0;
  wire signed [17:0] a = AREG ? a_reg : A;
  wire signed [17:0] b = BREG ? b_reg : B;
  wire signed [35:0] product = a * b;
  wire signed [35:0] piped = PIPE_REG ? pipeline_reg : product;
  assign DOUT = OUT_REG ? output_reg : piped;
  wire unused = &{1'b0, SIA, SIB};  // The shift inputs, which ASEL and BSEL would choose.

  always @(posedge CLK) begin
    a_reg <= A;
    b_reg <= B;
    pipeline_reg <= product;
    output_reg <= piped;
    if (!CE || RESET || !ASIGN || !BSIGN || ASEL || BSEL) begin
      $display("FAIL: %m uses a mode of MULT18X18 that is not modelled");
      $finish;
    end
  end
endmodule

// One bit of a carry chain, which adds I1 where I3 is 1 and otherwise its inverse.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module ALU (
  /* verilator lint_restore */
  input I0, I1, I3, CIN,
  output SUM, COUT
);
  parameter ALU_MODE = 0;

  wire passes = I0 ^ I1 ^ !I3;
  assign SUM = passes ^ CIN;
  assign COUT = passes ? CIN : I0;

  // It waits for an edge, as a simulator makes a top level of a model that the core does not use.
  generate
    if (ALU_MODE != 2) begin : unknown
      always @(posedge I0 or posedge I1) begin
        $display("FAIL: %m uses a mode of ALU that is not modelled");
        $finish;
      end
    end
  endgenerate
endmodule
`endif
