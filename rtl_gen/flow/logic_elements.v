// Maps for Yosys's techmap, onto the cells of a MAX 10. The netlist is only ever counted.

// A logic element for each bit, on the carry chain.
(* techmap_celltype = "$alu" *)
module carry_chain (A, B, CI, BI, X, Y, CO);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  input CI, BI;
  output [Y_WIDTH-1:0] X, Y, CO;
  parameter _TECHMAP_CONSTMSK_BI_ = 0, _TECHMAP_CONSTVAL_BI_ = 0;
  wire _TECHMAP_FAIL_ = Y_WIDTH <= 2 || !_TECHMAP_CONSTMSK_BI_;

  wire [Y_WIDTH-1:0] a, b;
  \$pos #(.A_SIGNED(A_SIGNED), .A_WIDTH(A_WIDTH), .Y_WIDTH(Y_WIDTH)) extend_a (.A(A), .Y(a));
  \$pos #(.A_SIGNED(B_SIGNED), .A_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH)) extend_b (.A(B), .Y(b));
  assign X = a ^ b ^ {Y_WIDTH{BI}};

  // The upper byte of a mask gives the sum, and the lower byte the carry.
  localparam [15:0] MASK = _TECHMAP_CONSTVAL_BI_ ? 16'h69b2 : 16'h96e8;
  wire [Y_WIDTH:0] carry = {CO, CI};
  genvar n;
  for (n = 0; n < Y_WIDTH; n = n + 1) begin : bits
    fiftyfivenm_lcell_comb #(.lut_mask(MASK), .sum_lutc_input("cin")) element (
      .dataa(a[n]), .datab(b[n]), .datad(1'b1), .cin(carry[n]), .combout(Y[n]), .cout(CO[n]));
  end
endmodule

// An M9K that is read at port A and written at port B.
(* techmap_celltype = "$__M9K" *)
module block_ram (CLK1, A1ADDR, A1DATA, A1EN, B1ADDR, B1DATA, B1EN);
  parameter CFG_ABITS = 8, CFG_DBITS = 36, INIT = 0;
  input CLK1, A1EN, B1EN;
  input [CFG_ABITS-1:0] A1ADDR, B1ADDR;
  input [CFG_DBITS-1:0] B1DATA;
  output [CFG_DBITS-1:0] A1DATA;

  wire [35:0] q;
  m9k _TECHMAP_REPLACE_ (
    .clock(CLK1), .read_address(13'b0 | A1ADDR), .read(A1EN), .q(q),
    .write_address(13'b0 | B1ADDR), .write(B1EN), .data(36'b0 | B1DATA));
  assign A1DATA = q;
endmodule

(* blackbox *)
module m9k (
  input clock, read, write,
  input [12:0] read_address, write_address,
  input [35:0] data,
  output [35:0] q
);
endmodule
