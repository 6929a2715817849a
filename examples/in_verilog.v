// A core inside plain Verilog, between a converter that cannot wait and a plain register.
//
//     rtl-gen generate lowpass.toml -o lowpass
//     iverilog -o demo in_verilog.v lowpass/lowpass.v && vvp demo
module front_end (
  input clk, rst,
  input [15:0] adc,
  input adc_strobe,  // At most once in four clocks, as the spec says.
  output reg signed [15:0] level = 0
);
  wire [15:0] filtered;
  wire filtered_valid;

  // With the sink always ready, s_axis_tready is low only for a moment after a reset.
  lowpass u_lowpass (
    .clk(clk), .rst(rst),
    .s_axis_tdata(adc), .s_axis_tvalid(adc_strobe), .s_axis_tready(),
    .m_axis_tdata(filtered), .m_axis_tvalid(filtered_valid), .m_axis_tready(1'b1));

  always @(posedge clk) if (filtered_valid) level <= filtered;
endmodule

// A tone at half the sample rate, on a level of 10000: only the level gets through.
module demo;
  reg clk = 0;
  reg [15:0] count = 0;
  wire signed [15:0] level;

  front_end u_front_end (
    .clk(clk), .rst(count < 2), .adc(count[2] ? 16'd15000 : 16'd5000),
    .adc_strobe(count[1:0] == 3), .level(level));

  always #5 clk = ~clk;
  always @(posedge clk) begin
    count <= count + 1;
    if (count == 1000) begin
      $display("%0s: level %0d", level > 9900 && level < 10100 ? "PASS" : "FAIL", level);
      $finish;
    end
  end
endmodule
