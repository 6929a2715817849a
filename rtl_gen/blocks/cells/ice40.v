// A simulation model of the iCE40 primitive that rtl-gen instantiates. It is rtl-gen's own, not
// Lattice's; it covers only the modes in use, and stops on any other. Do not synthesise this file.
`ifndef RTL_GEN_ICE40_CELLS
`define RTL_GEN_ICE40_CELLS

// Signed 16 by 16, with optional input, pipeline and output registers, and the adders bypassed.
module SB_MAC16 (
  input CLK, CE,
  input signed [15:0] A, B, C, D,
  input AHOLD, BHOLD, CHOLD, DHOLD, IRSTTOP, IRSTBOT, ORSTTOP, ORSTBOT,
  input OLOADTOP, OLOADBOT, ADDSUBTOP, ADDSUBBOT, OHOLDTOP, OHOLDBOT,
  output [31:0] O
);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_REG = 0, B_REG = 0;
  parameter TOP_8x8_MULT_REG = 0, BOT_8x8_MULT_REG = 0;
  parameter PIPELINE_16x16_MULT_REG1 = 0, PIPELINE_16x16_MULT_REG2 = 0;
  parameter TOPOUTPUT_SELECT = 0, BOTOUTPUT_SELECT = 0;

  reg signed [15:0] a_reg = 0, b_reg = 0;
  reg signed [31:0] pipeline_reg = 0, output_reg = 0;
  wire signed [31:0] product = (A_REG ? a_reg : A) * (B_REG ? b_reg : B);
  wire signed [31:0] piped = PIPELINE_16x16_MULT_REG1 ? pipeline_reg : product;
  assign O = PIPELINE_16x16_MULT_REG2 ? output_reg : piped;

  always @(posedge CLK) begin
    if (CE) begin
      a_reg <= A;
      b_reg <= B;
      pipeline_reg <= product;
      output_reg <= piped;
    end
    if (!A_SIGNED || !B_SIGNED || TOPOUTPUT_SELECT != 3 || BOTOUTPUT_SELECT != 3
        || TOP_8x8_MULT_REG != PIPELINE_16x16_MULT_REG1 || BOT_8x8_MULT_REG != TOP_8x8_MULT_REG
        || AHOLD || BHOLD || IRSTTOP || IRSTBOT) begin
      $display("FAIL: %m uses a mode of SB_MAC16 that is not modelled");
      $finish;
    end
  end
endmodule
`endif
