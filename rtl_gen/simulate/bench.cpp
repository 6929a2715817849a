// The compiled bench: a shared library that plays rows of vectors through a Verilated core.
// A row is a mode, the control ports, and from DATA on s_axis_tdata in words of 64 bits.
// controls.h defines DATA, SET_CONTROLS, IN_BYTES, OUT_BYTES and the output's CHANNELS and LANES.
#include <array>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

#include "Vcore.h"
#include "controls.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

constexpr int FIELDS = DATA + (IN_BYTES + 7) / 8;
using Output = std::array<uint64_t, (OUT_BYTES + 7) / 8>;

enum Mode : uint64_t { FREE, STALLED, JUNK };
enum Fault { NONE, HUNG, CHANGED, ENDLESS, MISNUMBERED, UNMODELLED };

struct Bench {
  VerilatedContext context;
  Vcore core{&context};
#if VM_TRACE
  VerilatedVcdC trace;
#endif
  std::vector<uint64_t> outputs;
  uint64_t rest, clocks = 0, idle = 0, owed = 0, mode = FREE, random = 1, channel = 0;
  Output held_data{};
  bool held = false;
  Fault fault = NONE;

  uint32_t draw() { return (random = random * 6364136223846793005u + 1442695040888963407u) >> 32; }

  void settle(bool level) {
    core.clk = level;
    core.eval();
#if VM_TRACE
    trace.dump(10 * clocks + 5 * level);
#endif
  }

  // One clock. Returns whether the core was ready for an input.
  bool clock() {
    ++clocks, ++idle;
    core.m_axis_tready = mode != STALLED || (clocks % (4 * rest) >= rest && draw() & 1);
    settle(false);
    const bool taken = core.s_axis_tready;
    Output data{};
    std::memcpy(data.data(), &core.m_axis_tdata, OUT_BYTES);
    if (held && !(core.m_axis_tvalid && data == held_data)) fault = CHANGED;
    held = core.m_axis_tvalid && !core.m_axis_tready;
    held_data = data;
    if (core.m_axis_tvalid && core.m_axis_tready) {
      idle = 0;
      if (mode != JUNK) {
        outputs.insert(outputs.end(), data.begin(), data.end());
        if (owed-- == 0) fault = ENDLESS;
#if CHANNELS > 1
        const uint64_t next = (channel + LANES) % CHANNELS;
        if (core.m_axis_tuser != channel || core.m_axis_tlast != (next == 0)) fault = MISNUMBERED;
        channel = next;
#endif
      }
    }
    settle(true);
    if (context.gotFinish()) fault = UNMODELLED;
    return taken;
  }

  // Verilator keeps a port of any width lowest byte first, as the host does its words.
  void put(const uint64_t* data, unsigned char flipped) {
    auto* port = reinterpret_cast<unsigned char*>(&core.s_axis_tdata);
    for (int n = 0; n < IN_BYTES; ++n) port[n] = (data[n / 8] >> n % 8 * 8) ^ flipped;
  }

  void offer(const uint64_t* row, uint64_t patience) {
    if (mode == JUNK && row[0] != JUNK) {
      core.rst = 1;
      clock();
      core.rst = 0;
    }
    mode = row[0];
    while (mode == STALLED && draw() % 4 == 0) {
      put(row + DATA, 0xff);
      clock();
    }
    put(row + DATA, 0);
    SET_CONTROLS;
    core.s_axis_tvalid = 1;
    while (!fault && !clock())
      if (idle > patience) fault = HUNG;
    core.s_axis_tvalid = 0;
    idle = 0;
  }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT void* bench_open(uint64_t rest, const char* vcd) {
  Bench* bench = new Bench;
  bench->rest = rest;
#if VM_TRACE
  bench->context.traceEverOn(true);
  bench->core.trace(&bench->trace, 99);
  bench->trace.open(vcd);
#endif
  return bench;
}

// Offers the rows, then runs on until nothing has happened for `drain` clocks.
EXPORT int bench_play(void* handle, const uint64_t* rows, uint64_t count, uint64_t expected,
                      uint64_t patience, uint64_t drain, uint64_t** outputs, uint64_t* produced) {
  Bench& bench = *static_cast<Bench*>(handle);
  bench.outputs.clear();
  bench.owed += expected;
  for (uint64_t n = 0; n < count && !bench.fault; ++n) bench.offer(rows + n * FIELDS, patience);
  if (drain) bench.mode = FREE;
  while (!bench.fault && bench.idle < drain) bench.clock();
  *outputs = bench.outputs.data();
  *produced = bench.outputs.size();
  return bench.fault;
}

EXPORT void bench_close(void* handle) { delete static_cast<Bench*>(handle); }
