// The compiled bench: a shared library that plays rows of vectors through a Verilated core.
// controls.h defines FIELDS, the length of a row; SET_CONTROLS; and the output's CHANNELS.
#include <cstdint>
#include <memory>
#include <vector>

#include "Vcore.h"
#include "controls.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

enum Mode : uint64_t { FREE, STALLED, JUNK };
enum Fault { NONE, HUNG, CHANGED, ENDLESS, MISNUMBERED, UNMODELLED };

struct Bench {
  VerilatedContext context;
  Vcore core{&context};
#if VM_TRACE
  VerilatedVcdC trace;
#endif
  std::vector<uint64_t> outputs;
  uint64_t rest, clocks = 0, idle = 0, owed = 0, mode = FREE, random = 1, held_data = 0, channel = 0;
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
    if (held && !(core.m_axis_tvalid && core.m_axis_tdata == held_data)) fault = CHANGED;
    held = core.m_axis_tvalid && !core.m_axis_tready;
    held_data = core.m_axis_tdata;
    if (core.m_axis_tvalid && core.m_axis_tready) {
      idle = 0;
      if (mode != JUNK) {
        outputs.push_back(core.m_axis_tdata);
        if (owed-- == 0) fault = ENDLESS;
#if CHANNELS > 1
        if (core.m_axis_tuser != channel || core.m_axis_tlast != (channel == CHANNELS - 1))
          fault = MISNUMBERED;
        channel = (channel + 1) % CHANNELS;
#endif
      }
    }
    settle(true);
    if (context.gotFinish()) fault = UNMODELLED;
    return taken;
  }

  void offer(const uint64_t* row, uint64_t patience) {
    if (mode == JUNK && row[0] != JUNK) {
      core.rst = 1;
      clock();
      core.rst = 0;
    }
    mode = row[0];
    while (mode == STALLED && draw() % 4 == 0) {
      core.s_axis_tdata = ~row[1] & IN_MASK;
      clock();
    }
    core.s_axis_tdata = row[1];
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
