// Simulation models of the iCE40 primitives that rtl-gen instantiates. They are rtl-gen's own, not
// Lattice's; they cover only the modes in use, and stop on any other. Do not synthesise this file.
`ifndef RTL_GEN_ICE40_CELLS
`define RTL_GEN_ICE40_CELLS

// Signed 16 by 16, with optional input, pipeline and output registers, and the adders bypassed.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module SB_MAC16 (
  /* verilator lint_restore */
  input CLK, CE,
  input [15:0] A, B, C, D,
  input AHOLD, BHOLD, CHOLD, DHOLD, IRSTTOP, IRSTBOT, ORSTTOP, ORSTBOT,
  input OLOADTOP, OLOADBOT, ADDSUBTOP, ADDSUBBOT, OHOLDTOP, OHOLDBOT,
  output [31:0] O
);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_REG = 0, B_REG = 0;
  parameter TOP_8x8_MULT_REG = 0, BOT_8x8_MULT_REG = 0;
  parameter PIPELINE_16x16_MULT_REG1 = 0, PIPELINE_16x16_MULT_REG2 = 0;
  parameter TOPOUTPUT_SELECT = 0, BOTOUTPUT_SELECT = 0;

  reg signed [15:0] a_reg, b_reg;
  initial {a_reg, b_reg} = 0;
  reg signed [31:0] pipeline_reg, output_reg;
  initial {pipeline_reg, output_reg} = 0;
  wire signed [15:0] a = A_REG ? a_reg : A;
  wire signed [15:0] b = B_REG ? b_reg : B;
  wire signed [31:0] product = a * b;
  wire signed [31:0] piped = PIPELINE_16x16_MULT_REG1 ? pipeline_reg : product;
  assign O = PIPELINE_16x16_MULT_REG2 ? output_reg : piped;
  // These pins reach only the adders.
  wire unused = &{1'b0, C, D, CHOLD, DHOLD, ORSTTOP, ORSTBOT, OLOADTOP, OLOADBOT, ADDSUBTOP,
    ADDSUBBOT, OHOLDTOP, OHOLDBOT};

  always @(posedge CLK) begin
    a_reg <= A;
    b_reg <= B;
    pipeline_reg <= product;
    output_reg <= piped;
    if (!CE || !A_SIGNED || !B_SIGNED || TOPOUTPUT_SELECT != 3 || BOTOUTPUT_SELECT != 3
        || TOP_8x8_MULT_REG != PIPELINE_16x16_MULT_REG1 || BOT_8x8_MULT_REG != TOP_8x8_MULT_REG
        || AHOLD || BHOLD || IRSTTOP || IRSTBOT) begin
      $display("FAIL: %m uses a mode of SB_MAC16 that is not modelled");
      $finish;
    end
  end
endmodule

// As a ROM. Each READ_MODE halves the word and doubles the depth.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module SB_RAM40_4K (
  /* verilator lint_restore */
  input RCLK, RCLKE, RE, WCLK, WCLKE, WE,
  input [10:0] RADDR, WADDR,
  input [15:0] WDATA, MASK,
  output reg [15:0] RDATA
);
  parameter READ_MODE = 0;
  parameter [255:0] INIT_0 = 0, INIT_1 = 0, INIT_2 = 0, INIT_3 = 0, INIT_4 = 0, INIT_5 = 0,
    INIT_6 = 0, INIT_7 = 0, INIT_8 = 0, INIT_9 = 0, INIT_A = 0, INIT_B = 0, INIT_C = 0, INIT_D = 0,
    INIT_E = 0, INIT_F = 0;
  localparam SPREAD = 1 << READ_MODE;
  localparam FIRST_PIN = READ_MODE < 2 ? 0 : SPREAD / 2 - 1;

  wire [4095:0] bits = {INIT_F, INIT_E, INIT_D, INIT_C, INIT_B, INIT_A, INIT_9, INIT_8, INIT_7,
    INIT_6, INIT_5, INIT_4, INIT_3, INIT_2, INIT_1, INIT_0};
  initial RDATA = 0;
  wire unused = &{1'b0, WCLK, WCLKE, WADDR, WDATA, MASK};  // A ROM is never written.

  always @(posedge RCLK) begin
    RDATA <= bits[RADDR[7:0] * 16 +: 16] >> RADDR[10:8] % SPREAD << FIRST_PIN;
    if (WE || !RCLKE || !RE) begin
      $display("FAIL: %m uses a mode of SB_RAM40_4K that is not modelled");
      $finish;
    end
  end
endmodule
`endif
