// Simulation models of the ECP5 primitives that rtl-gen instantiates. They are rtl-gen's own, not
// Lattice's; they cover only the modes in use, and stop on any other. Do not synthesise this file.
`ifndef RTL_GEN_ECP5_CELLS
`define RTL_GEN_ECP5_CELLS

// Signed 18 by 18, with optional input, pipeline and output registers on CLK0.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module MULT18X18D (
  /* verilator lint_restore */
  input A17, A16, A15, A14, A13, A12, A11, A10, A9, A8, A7, A6, A5, A4, A3, A2, A1, A0,
  input B17, B16, B15, B14, B13, B12, B11, B10, B9, B8, B7, B6, B5, B4, B3, B2, B1, B0,
  input C17, C16, C15, C14, C13, C12, C11, C10, C9, C8, C7, C6, C5, C4, C3, C2, C1, C0,
  output P35, P34, P33, P32, P31, P30, P29, P28, P27, P26, P25, P24, P23, P22, P21, P20, P19, P18,
    P17, P16, P15, P14, P13, P12, P11, P10, P9, P8, P7, P6, P5, P4, P3, P2, P1, P0,
  input CLK0, CE0, RST0, SIGNEDA, SIGNEDB, SOURCEA, SOURCEB
);
  parameter REG_INPUTA_CLK = "NONE", REG_INPUTB_CLK = "NONE";
  parameter REG_PIPELINE_CLK = "NONE", REG_OUTPUT_CLK = "NONE";

  wire signed [17:0] a_in = {A17, A16, A15, A14, A13, A12, A11, A10, A9, A8, A7, A6, A5, A4, A3,
    A2, A1, A0};
  wire signed [17:0] b_in = {B17, B16, B15, B14, B13, B12, B11, B10, B9, B8, B7, B6, B5, B4, B3,
    B2, B1, B0};
  reg signed [17:0] a_reg, b_reg;
  initial {a_reg, b_reg} = 0;
  reg signed [35:0] pipeline_reg, output_reg;
  initial {pipeline_reg, output_reg} = 0;
  wire signed [17:0] a = REG_INPUTA_CLK == "CLK0" ? a_reg : a_in;
  wire signed [17:0] b = REG_INPUTB_CLK == "CLK0" ? b_reg : b_in;
  wire signed [35:0] product = a * b;
  wire signed [35:0] piped = REG_PIPELINE_CLK == "CLK0" ? pipeline_reg : product;
  assign {P35, P34, P33, P32, P31, P30, P29, P28, P27, P26, P25, P24, P23, P22, P21, P20, P19,
    P18, P17, P16, P15, P14, P13, P12, P11, P10, P9, P8, P7, P6, P5, P4, P3, P2, P1, P0} = REG_OUTPUT_CLK == "CLK0" ? output_reg : piped;
  // The C pins only pass through to an ALU.
  wire unused = &{1'b0, C17, C16, C15, C14, C13, C12, C11, C10, C9, C8, C7, C6, C5, C4, C3, C2, C1,
    C0};

  always @(posedge CLK0) begin
    a_reg <= a_in;
    b_reg <= b_in;
    pipeline_reg <= product;
    output_reg <= piped;
    if (!CE0 || RST0 || !SIGNEDA || !SIGNEDB || SOURCEA || SOURCEB || !known(REG_INPUTA_CLK)
        || !known(REG_INPUTB_CLK) || !known(REG_PIPELINE_CLK) || !known(REG_OUTPUT_CLK)) begin
      $display("FAIL: %m uses a mode of MULT18X18D that is not modelled");
      $finish;
    end
  end

  function known(input [31:0] clock);
    known = clock == "CLK0" || clock == "NONE";
  endfunction
endmodule

// Two bits of a carry chain. Each has a LUT, here 96AA, that says whether the carry passes on.
// Where it does not, the LUT's lowest four entries give the carry out, which is then A.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module CCU2C (
  /* verilator lint_restore */
  input CIN, A0, B0, C0, D0, A1, B1, C1, D1,
  output S0, S1, COUT
);
  parameter [15:0] INIT0 = 0, INIT1 = 0;
  parameter [23:0] INJECT1_0 = "YES", INJECT1_1 = "YES";

  wire passes0 = D0 ? A0 ^ B0 ^ C0 : A0, passes1 = D1 ? A1 ^ B1 ^ C1 : A1;
  wire between = passes0 ? CIN : A0;
  assign COUT = passes1 ? between : A1;
  assign S0 = passes0 ^ CIN;
  assign S1 = passes1 ^ between;

  // It waits for an edge, as a simulator makes a top level of a model that the core does not use.
  generate
    if ({INIT0, INIT1} != {2{16'h96aa}} || INJECT1_0 != "NO" || INJECT1_1 != "NO") begin : unknown
      always @(posedge A0 or posedge B0) begin
        $display("FAIL: %m uses a mode of CCU2C that is not modelled");
        $finish;
      end
    end
  endgenerate
endmodule

// Port A writes and port B reads, both at one width, with the output register on. At 36 bits,
// A's data pins carry the low half of a word and B's the high half, in both directions.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module DP16KD (
  /* verilator lint_restore */
  input ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4, ADA3, ADA2, ADA1, ADA0,
  input ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4, ADB3, ADB2, ADB1, ADB0,
  input DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11, DIA10, DIA9, DIA8, DIA7, DIA6, DIA5,
    DIA4, DIA3, DIA2, DIA1, DIA0,
  output DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5,
    DOB4, DOB3, DOB2, DOB1, DOB0,
  input DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7, DIB6, DIB5,
    DIB4, DIB3, DIB2, DIB1, DIB0,
  output DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5,
    DOA4, DOA3, DOA2, DOA1, DOA0,
  input CLKA, CEA, OCEA, WEA, RSTA, CSA2, CSA1, CSA0,
  input CLKB, CEB, OCEB, WEB, RSTB, CSB2, CSB1, CSB0
);
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
  parameter [47:0] REGMODE_A = "NOREG", REGMODE_B = "NOREG";
  // Each is "0x" and 80 hexadecimal digits. As in Lattice's model, a number will not do.
  localparam ZEROS = {"0x", {80{"0"}}};
  parameter [655:0] INITVAL_00 = ZEROS, INITVAL_01 = ZEROS, INITVAL_02 = ZEROS, INITVAL_03 = ZEROS,
    INITVAL_04 = ZEROS, INITVAL_05 = ZEROS, INITVAL_06 = ZEROS, INITVAL_07 = ZEROS,
    INITVAL_08 = ZEROS, INITVAL_09 = ZEROS, INITVAL_0A = ZEROS, INITVAL_0B = ZEROS,
    INITVAL_0C = ZEROS, INITVAL_0D = ZEROS, INITVAL_0E = ZEROS, INITVAL_0F = ZEROS,
    INITVAL_10 = ZEROS, INITVAL_11 = ZEROS, INITVAL_12 = ZEROS, INITVAL_13 = ZEROS,
    INITVAL_14 = ZEROS, INITVAL_15 = ZEROS, INITVAL_16 = ZEROS, INITVAL_17 = ZEROS,
    INITVAL_18 = ZEROS, INITVAL_19 = ZEROS, INITVAL_1A = ZEROS, INITVAL_1B = ZEROS,
    INITVAL_1C = ZEROS, INITVAL_1D = ZEROS, INITVAL_1E = ZEROS, INITVAL_1F = ZEROS,
    INITVAL_20 = ZEROS, INITVAL_21 = ZEROS, INITVAL_22 = ZEROS, INITVAL_23 = ZEROS,
    INITVAL_24 = ZEROS, INITVAL_25 = ZEROS, INITVAL_26 = ZEROS, INITVAL_27 = ZEROS,
    INITVAL_28 = ZEROS, INITVAL_29 = ZEROS, INITVAL_2A = ZEROS, INITVAL_2B = ZEROS,
    INITVAL_2C = ZEROS, INITVAL_2D = ZEROS, INITVAL_2E = ZEROS, INITVAL_2F = ZEROS,
    INITVAL_30 = ZEROS, INITVAL_31 = ZEROS, INITVAL_32 = ZEROS, INITVAL_33 = ZEROS,
    INITVAL_34 = ZEROS, INITVAL_35 = ZEROS, INITVAL_36 = ZEROS, INITVAL_37 = ZEROS,
    INITVAL_38 = ZEROS, INITVAL_39 = ZEROS, INITVAL_3A = ZEROS, INITVAL_3B = ZEROS,
    INITVAL_3C = ZEROS, INITVAL_3D = ZEROS, INITVAL_3E = ZEROS, INITVAL_3F = ZEROS;

  localparam WIDTH = DATA_WIDTH_B;
  localparam LOW_BITS = WIDTH == 36 ? 5 : WIDTH == 18 ? 4 : WIDTH == 9 ? 3 : WIDTH / 2;
  localparam BYTE = WIDTH >= 9 ? 9 : 8;

  wire [13:0] write_address = {ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4,
    ADA3, ADA2, ADA1, ADA0};
  wire [13:0] read_address = {ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4,
    ADB3, ADB2, ADB1, ADB0};
  wire [35:0] write_data = {DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7, DIB6, DIB5,
    DIB4, DIB3, DIB2, DIB1, DIB0,
    DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11, DIA10, DIA9, DIA8,
    DIA7, DIA6, DIA5, DIA4, DIA3, DIA2, DIA1, DIA0};
  reg [WIDTH-1:0] words [0:(16384 >> LOW_BITS) - 1];
  wire write = WEA && (WIDTH < 36 || ADA0);
  reg [35:0] read_data, output_reg;
  initial {read_data, output_reg} = 0;
  assign {DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5,
    DOB4, DOB3, DOB2, DOB1, DOB0} = WIDTH == 36 ? output_reg[35:18] : output_reg[17:0];
  assign {DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5,
    DOA4, DOA3, DOA2, DOA1, DOA0} = output_reg[17:0];

  // One long loop reads every digit. A function would be copied for each of the 64 rows by
  // the simulators that compile, and Verilator 5.006 refuses no_inline_task on so wide a result.
  reg [64*656-1:0] text;
  reg [655:0] row_text;
  reg [7:0] digit;
  reg [64*320-1:0] rows;
  reg [35:0] halves;
  integer n, first;
  initial begin
    text = {INITVAL_3F, INITVAL_3E, INITVAL_3D, INITVAL_3C, INITVAL_3B, INITVAL_3A, INITVAL_39,
      INITVAL_38, INITVAL_37, INITVAL_36, INITVAL_35, INITVAL_34, INITVAL_33, INITVAL_32,
      INITVAL_31, INITVAL_30, INITVAL_2F, INITVAL_2E, INITVAL_2D, INITVAL_2C, INITVAL_2B,
      INITVAL_2A, INITVAL_29, INITVAL_28, INITVAL_27, INITVAL_26, INITVAL_25, INITVAL_24,
      INITVAL_23, INITVAL_22, INITVAL_21, INITVAL_20, INITVAL_1F, INITVAL_1E, INITVAL_1D,
      INITVAL_1C, INITVAL_1B, INITVAL_1A, INITVAL_19, INITVAL_18, INITVAL_17, INITVAL_16,
      INITVAL_15, INITVAL_14, INITVAL_13, INITVAL_12, INITVAL_11, INITVAL_10, INITVAL_0F,
      INITVAL_0E, INITVAL_0D, INITVAL_0C, INITVAL_0B, INITVAL_0A, INITVAL_09, INITVAL_08,
      INITVAL_07, INITVAL_06, INITVAL_05, INITVAL_04, INITVAL_03, INITVAL_02, INITVAL_01,
      INITVAL_00};
    for (n = 0; n < 64 * 80; n = n + 1) begin
      if (n % 80 == 0) row_text = text[n / 80 * 656 +: 656];
      if (n % 80 == 0 && row_text[655:640] != "0x") begin
        $display("FAIL: %m has an INITVAL that is not a string");
        $finish;
      end
      digit = row_text[n % 80 * 8 +: 8];
      rows[4 * n +: 4] = digit[3:0] + (digit[6] ? 4'd9 : 4'd0);
    end
    for (n = 0; n < 16384 >> LOW_BITS; n = n + 1) begin
      first = n * WIDTH / BYTE;
      words[n] = rows[first / 2 * 20 + first % 2 * 9 + n * WIDTH % BYTE +: WIDTH];
      if (WIDTH == 36) begin
        halves = {rows[40 * n + 20 +: 18], rows[40 * n +: 18]};
        words[n] = halves[WIDTH-1:0];
      end
    end
  end

  // Narrow words leave some of the data bits over, and port A reads only at 36 bits.
  wire unused = &{1'b0, write_data, halves, digit[7], digit[5:4], OCEA};

  always @(posedge CLKA)
    if (write) words[write_address[13:LOW_BITS]] <= write_data[WIDTH-1:0];

  always @(posedge CLKB) begin
    read_data <= 0;
    read_data[WIDTH-1:0] <= words[read_address[13:LOW_BITS]];
    // Reading a word while it is written gives nothing that can be relied on.
    if (write && write_address >> LOW_BITS == read_address >> LOW_BITS) read_data <= 36'bx;
    output_reg <= read_data;
    if (DATA_WIDTH_A != WIDTH || REGMODE_B != "OUTREG" || WEB || RSTA || RSTB
        || !(CEA && CEB && OCEB) || CSA2 || CSA1 || CSA0 || CSB2 || CSB1 || CSB0
        || WIDTH == 18 && !(ADA1 && ADA0)
        || WIDTH == 36 && (REGMODE_A != "OUTREG" || {ADA3, ADA2, ADA1} != {3{ADA0}})) begin
      $display("FAIL: %m uses a mode of DP16KD that is not modelled");
      $finish;
    end
  end
endmodule
`endif
