// Simulation models of the 7 series primitives that rtl-gen instantiates. They are rtl-gen's own, not
// AMD's; they cover only the modes in use, and stop on any other. Do not synthesise this file.
`ifndef RTL_GEN_XILINX7_CELLS
`define RTL_GEN_XILINX7_CELLS

// P = Z + M or Z - M, where M = A * B or (D +- A) * B, signed 25 by 18; or P = Z + C. Z is 0, P, C,
// PCIN, or PCIN shifted down by 17 bits.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module DSP48E1 (
  /* verilator lint_restore */
  input CLK,
  input [29:0] A, ACIN,
  input [17:0] B,
  input [47:0] C, PCIN,
  input [24:0] D,
  input [6:0] OPMODE,
  input [3:0] ALUMODE,
  input [4:0] INMODE,
  input [2:0] CARRYINSEL,
  input CARRYIN,
  input CEA1, CEA2, CEAD, CEALUMODE, CEB1, CEB2, CEC, CECARRYIN, CECTRL, CED, CEINMODE, CEM, CEP,
  input RSTA, RSTALLCARRYIN, RSTALUMODE, RSTB, RSTC, RSTCTRL, RSTD, RSTINMODE, RSTM, RSTP,
  output [29:0] ACOUT,
  output [47:0] P, PCOUT
);
  parameter [63:0] A_INPUT = "DIRECT", USE_DPORT = "FALSE", USE_MULT = "MULTIPLY";
  parameter integer AREG = 1, ACASCREG = 1, BREG = 1, BCASCREG = 1, MREG = 1, PREG = 1;
  parameter integer ALUMODEREG = 1, CARRYINREG = 1, CARRYINSELREG = 1, INMODEREG = 1, OPMODEREG = 1;

  reg [29:0] a1, a2;
  reg [24:0] d, ad;
  reg [17:0] b1, b2;
  reg [47:0] c, m_reg, p_reg;
  reg [6:4] opmode_reg;
  reg drops_a_reg;
  initial {a1, a2, d, ad, b1, b2, c, m_reg, p_reg, opmode_reg, drops_a_reg} = 0;

  wire [29:0] a_in = A_INPUT == "CASCADE" ? ACIN : A;
  assign ACOUT = AREG == 0 ? a_in : a2;
  wire [24:0] gated_a = (INMODEREG == 1 ? drops_a_reg : INMODE[1]) ? 25'd0 : ACOUT[24:0];
  wire signed [24:0] a = USE_DPORT == "TRUE" ? ad : gated_a;
  wire signed [17:0] b = BREG == 0 ? B : b2;
  wire signed [47:0] product = a * b;
  wire [6:4] opmode = OPMODEREG == 1 ? opmode_reg : OPMODE[6:4];
  wire [47:0] x_and_y = USE_MULT == "NONE" ? c : MREG == 1 ? m_reg : product;
  wire [47:0] z = opmode[6] ? {{17{PCIN[47]}}, PCIN[47:17]}
                : opmode[5] ? (opmode[4] ? c : p_reg) : (opmode[4] ? PCIN : 48'd0);
  wire [47:0] sum = ALUMODE[0] ? z - x_and_y : z + x_and_y;
  assign P = PREG == 1 ? p_reg : sum;
  assign PCOUT = P;

  wire is_modelled = OPMODE[3:0] == (USE_MULT == "NONE" ? 4'b1100 : 4'b0101)
      && (!OPMODE[6] || OPMODE[5:4] == 2'b01) && (PREG == 1 || OPMODE[6:4] != 3'b010)
      && (ALUMODE == 4'b0000 || ALUMODE == 4'b0011) && {INMODE[4], INMODE[2], INMODE[0]} == 3'b010
      && {CARRYINSEL, CARRYIN} == 0 && (USE_MULT != "NONE" || MREG == 0)
      && &{CEAD, CEALUMODE, CEB1, CEB2, CEC, CECARRYIN, CECTRL, CED, CEINMODE, CEM}
      && {RSTALLCARRYIN, RSTALUMODE, RSTB, RSTC, RSTCTRL, RSTD, RSTINMODE, RSTM} == 0
      && ACASCREG == AREG && BCASCREG == BREG
      && ALUMODEREG + CARRYINREG + CARRYINSELREG == 0;

  always @(posedge CLK) begin
    if (RSTA) {a1, a2} <= 0;
    else begin
      if (CEA1) a1 <= a_in;
      if (CEA2) a2 <= AREG == 2 ? a1 : a_in;
    end
    d <= D;
    ad <= INMODE[3] ? d - gated_a : d + gated_a;
    b1 <= B;
    b2 <= BREG == 2 ? b1 : B;
    c <= C;
    m_reg <= product;
    opmode_reg <= OPMODE[6:4];
    drops_a_reg <= INMODE[1];
    if (RSTP) p_reg <= 0;
    else if (CEP) p_reg <= sum;
    if (!is_modelled) begin
      $display("FAIL: %m uses a mode of DSP48E1 that is not modelled");
      $finish;
    end
  end
endmodule

// Port A reads and port B writes, both at one width, with the output register on. At 36 bits,
// A's data pins carry the low half of a word and B's the high half, in both directions.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module RAMB18E1 (
  /* verilator lint_restore */
  input CLKARDCLK, ENARDEN, REGCEAREGCE, RSTRAMARSTRAM, RSTREGARSTREG,
  input CLKBWRCLK, ENBWREN, REGCEB, RSTRAMB, RSTREGB,
  input [13:0] ADDRARDADDR, ADDRBWRADDR,
  input [1:0] WEA,
  input [3:0] WEBWE,
  input [15:0] DIADI, DIBDI,
  input [1:0] DIPADIP, DIPBDIP,
  output [15:0] DOADO, DOBDO,
  output [1:0] DOPADOP, DOPBDOP
);
  parameter [23:0] RAM_MODE = "TDP";
  parameter [119:0] SIM_COLLISION_CHECK = "ALL";
  parameter integer READ_WIDTH_A = 18, WRITE_WIDTH_B = READ_WIDTH_A, DOA_REG = 0, DOB_REG = 0;
  parameter [255:0] INIT_00 = 0, INIT_01 = 0, INIT_02 = 0, INIT_03 = 0, INIT_04 = 0, INIT_05 = 0,
    INIT_06 = 0, INIT_07 = 0, INIT_08 = 0, INIT_09 = 0, INIT_0A = 0, INIT_0B = 0, INIT_0C = 0,
    INIT_0D = 0, INIT_0E = 0, INIT_0F = 0, INIT_10 = 0, INIT_11 = 0, INIT_12 = 0, INIT_13 = 0,
    INIT_14 = 0, INIT_15 = 0, INIT_16 = 0, INIT_17 = 0, INIT_18 = 0, INIT_19 = 0, INIT_1A = 0,
    INIT_1B = 0, INIT_1C = 0, INIT_1D = 0, INIT_1E = 0, INIT_1F = 0, INIT_20 = 0, INIT_21 = 0,
    INIT_22 = 0, INIT_23 = 0, INIT_24 = 0, INIT_25 = 0, INIT_26 = 0, INIT_27 = 0, INIT_28 = 0,
    INIT_29 = 0, INIT_2A = 0, INIT_2B = 0, INIT_2C = 0, INIT_2D = 0, INIT_2E = 0, INIT_2F = 0,
    INIT_30 = 0, INIT_31 = 0, INIT_32 = 0, INIT_33 = 0, INIT_34 = 0, INIT_35 = 0, INIT_36 = 0,
    INIT_37 = 0, INIT_38 = 0, INIT_39 = 0, INIT_3A = 0, INIT_3B = 0, INIT_3C = 0, INIT_3D = 0,
    INIT_3E = 0, INIT_3F = 0, INITP_00 = 0, INITP_01 = 0, INITP_02 = 0, INITP_03 = 0, INITP_04 = 0,
    INITP_05 = 0, INITP_06 = 0, INITP_07 = 0;

  localparam IS_WIDE = READ_WIDTH_A == 36;
  localparam PARITY_BITS = READ_WIDTH_A / 9, DATA_BITS = READ_WIDTH_A - PARITY_BITS;
  localparam PARITY_PINS = PARITY_BITS > 0 ? PARITY_BITS : 1;
  localparam LOW_BITS = $clog2(DATA_BITS), DEPTH = 16384 / DATA_BITS;

  // Each word is kept as four parity bits above 32 data bits, of which narrow shapes use the lowest.
  reg [35:0] words [0:DEPTH-1];
  reg [35:0] read_data, output_reg;
  initial {read_data, output_reg} = 0;
  wire [35:0] write_data = IS_WIDE ? {DIPBDIP, DIPADIP, DIBDI, DIADI} : {2'b0, DIPBDIP, 16'b0, DIBDI};
  assign {DOPBDOP, DOPADOP, DOBDO, DOADO} = output_reg;

  // One constant of all the rows comes out wrong in Verilator 5.006, so they are copied one by one.
  reg [255:0] rows [0:71];
  reg [35:0] word;
  integer n;
  initial begin
    rows[0] = INIT_00; rows[1] = INIT_01; rows[2] = INIT_02; rows[3] = INIT_03; rows[4] = INIT_04;
    rows[5] = INIT_05; rows[6] = INIT_06; rows[7] = INIT_07; rows[8] = INIT_08; rows[9] = INIT_09;
    rows[10] = INIT_0A; rows[11] = INIT_0B; rows[12] = INIT_0C; rows[13] = INIT_0D;
    rows[14] = INIT_0E; rows[15] = INIT_0F; rows[16] = INIT_10; rows[17] = INIT_11;
    rows[18] = INIT_12; rows[19] = INIT_13; rows[20] = INIT_14; rows[21] = INIT_15;
    rows[22] = INIT_16; rows[23] = INIT_17; rows[24] = INIT_18; rows[25] = INIT_19;
    rows[26] = INIT_1A; rows[27] = INIT_1B; rows[28] = INIT_1C; rows[29] = INIT_1D;
    rows[30] = INIT_1E; rows[31] = INIT_1F; rows[32] = INIT_20; rows[33] = INIT_21;
    rows[34] = INIT_22; rows[35] = INIT_23; rows[36] = INIT_24; rows[37] = INIT_25;
    rows[38] = INIT_26; rows[39] = INIT_27; rows[40] = INIT_28; rows[41] = INIT_29;
    rows[42] = INIT_2A; rows[43] = INIT_2B; rows[44] = INIT_2C; rows[45] = INIT_2D;
    rows[46] = INIT_2E; rows[47] = INIT_2F; rows[48] = INIT_30; rows[49] = INIT_31;
    rows[50] = INIT_32; rows[51] = INIT_33; rows[52] = INIT_34; rows[53] = INIT_35;
    rows[54] = INIT_36; rows[55] = INIT_37; rows[56] = INIT_38; rows[57] = INIT_39;
    rows[58] = INIT_3A; rows[59] = INIT_3B; rows[60] = INIT_3C; rows[61] = INIT_3D;
    rows[62] = INIT_3E; rows[63] = INIT_3F; rows[64] = INITP_00; rows[65] = INITP_01;
    rows[66] = INITP_02; rows[67] = INITP_03; rows[68] = INITP_04; rows[69] = INITP_05;
    rows[70] = INITP_06; rows[71] = INITP_07;
    for (n = 0; n < DEPTH; n = n + 1) begin
      word = 0;
      word[DATA_BITS-1:0] = rows[n * DATA_BITS / 256][n * DATA_BITS % 256 +: DATA_BITS];
      word[32 +: PARITY_PINS] = rows[64 + n * PARITY_BITS / 256][n * PARITY_BITS % 256 +: PARITY_PINS];
      words[n] = word;
    end
  end

  // Wide words leave the lowest address pins over.
  wire unused = &{1'b0, ADDRARDADDR, ADDRBWRADDR, SIM_COLLISION_CHECK};

  always @(posedge CLKBWRCLK)
    if (WEBWE[0]) words[ADDRBWRADDR[13:LOW_BITS]] <= write_data;

  always @(posedge CLKARDCLK) begin
    read_data <= words[ADDRARDADDR[13:LOW_BITS]];
    // Reading a word while it is written gives nothing that can be relied on.
    if (WEBWE[0] && ADDRARDADDR[13:LOW_BITS] == ADDRBWRADDR[13:LOW_BITS]) read_data <= 36'bx;
    output_reg <= read_data;
    if (WRITE_WIDTH_B != READ_WIDTH_A || RAM_MODE != (IS_WIDE ? "SDP" : "TDP")
        || DOA_REG != 1 || DOB_REG != 1 || WEA != 0
        || WEBWE != {{2{IS_WIDE && WEBWE[0]}}, {2{WEBWE[0]}}}
        || !(ENARDEN && ENBWREN && REGCEAREGCE && REGCEB)
        || RSTRAMARSTRAM || RSTREGARSTREG || RSTRAMB || RSTREGB) begin
      $display("FAIL: %m uses a mode of RAMB18E1 that is not modelled");
      $finish;
    end
  end
endmodule

// Two functions of the same five inputs, where I5 is high.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module LUT6_2 (
  /* verilator lint_restore */
  input I0, I1, I2, I3, I4, I5,
  output O5, O6
);
  parameter [63:0] INIT = 0;

  assign O5 = INIT[{1'b0, I4, I3, I2, I1, I0}];
  assign O6 = INIT[{I5, I4, I3, I2, I1, I0}];
endmodule

// Four bits of a carry chain. Each passes the carry on where its S is 1, and otherwise gives its DI.
/* verilator lint_save */ /* verilator lint_off DECLFILENAME */
module CARRY4 (
  /* verilator lint_restore */
  input CI, CYINIT,
  input [3:0] DI, S,
  output [3:0] O, CO
);
  wire carry0 = CI || CYINIT;
  wire carry1 = S[0] ? carry0 : DI[0];
  wire carry2 = S[1] ? carry1 : DI[1];
  wire carry3 = S[2] ? carry2 : DI[2];
  assign CO = {S[3] ? carry3 : DI[3], carry3, carry2, carry1};
  assign O = S ^ {carry3, carry2, carry1, carry0};
endmodule
`endif
