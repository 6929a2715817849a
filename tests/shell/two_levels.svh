// Lemmas for the two-level queue, which are proved with the rest and not assumed. They say where
// the followed sample is. From the oldest: on offer, in the shallow ring, in the deep RAM's two
// output registers, in the deep ring, and in the four registers of the datapath.

wire [3:0] in_shallow = shallow_level + 1;
wire [4:0] in_deep = deep_level + 1;
wire [5:0] before_shallow = m_axis_tvalid, before_reading = before_shallow + in_shallow;
wire [5:0] before_deep = before_reading + reading_valid[0] + reading_valid[1];
wire [5:0] before_datapath = before_deep + in_deep;
wire [2:0] shallow_place = shallow_head + ahead - before_shallow;
wire [3:0] deep_place = deep_head + ahead - before_deep;

reg [5:0] counted;
integer n;
always @* if (flushing) begin
  assert (!inside_core && !following && !s_axis_tready && !m_axis_tvalid);
end else begin
  assert (in_shallow <= 8 && shallow_tail == 3'(shallow_head + in_shallow));
  assert (in_deep <= 16 && deep_tail == 4'(deep_head + in_deep));
  if (following && ahead >= before_shallow && ahead < before_reading)
    assert (shallow[shallow_place] == followed);
  if (following && ahead >= before_deep && ahead < before_datapath)
    assert (deep[deep_place] == followed);
  counted = before_reading;
  for (n = 0; n < 2; n = n + 1) if (reading_valid[n]) begin
    if (following && ahead == counted) assert (reading[n] == followed);
    counted = counted + 1;
  end
  counted = before_datapath;
  for (n = 0; n < 4; n = n + 1) if (datapath_valid[n]) begin
    if (following && ahead == counted) assert (datapath[n] == followed);
    counted = counted + 1;
  end
  assert (inside_core == counted && (!following || ahead < counted));
  // Each ring has room for all that it has promised to take.
  assert (counted - before_deep + s_axis_tready + deep_room <= 16);
  assert (before_deep - before_shallow + shallow_room <= 8);
end
