// A serial port on the pins of a Verilated board top.
#include <cstdint>
#include <deque>

#include "Vcore.h"
#include "verilated.h"

namespace {

struct Line {
  VerilatedContext context;
  Vcore top{&context};
  uint64_t divisor, sent = 0, heard = 0;
  uint32_t sending = 0, hearing = 0;
  std::deque<uint8_t> to_board, from_board;

  void clock() {
    if (!sending && !to_board.empty()) {
      sending = (0x100 | to_board.front()) << 1;
      to_board.pop_front();
    }
    top.rx = !sending || sending & 1;
    if (sending && ++sent % divisor == 0) sending >>= 1;
    top.clk = 0;
    top.eval();
    top.clk = 1;
    top.eval();
    if ((heard || !top.tx) && ++heard % divisor == divisor / 2) {
      hearing = hearing >> 1 | top.tx << 9;
      if (heard / divisor == 9) {
        from_board.push_back(hearing >> 1);
        heard = 0;
      }
    }
  }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT void* line_open(uint64_t divisor) {
  Line* line = new Line;
  line->divisor = divisor;
  return line;
}

EXPORT void line_write(void* handle, const uint8_t* data, uint64_t size) {
  auto& queue = static_cast<Line*>(handle)->to_board;
  queue.insert(queue.end(), data, data + size);
}

// Runs until `size` bytes have come, or for `clocks` after the last byte has gone out.
EXPORT uint64_t line_read(void* handle, uint8_t* data, uint64_t size, uint64_t clocks) {
  Line& line = *static_cast<Line*>(handle);
  while (line.from_board.size() < size && (line.sending || !line.to_board.empty() || clocks--))
    line.clock();
  uint64_t count = 0;
  for (; count < size && !line.from_board.empty(); line.from_board.pop_front())
    data[count++] = line.from_board.front();
  return count;
}

EXPORT int line_led(void* handle) { return static_cast<Line*>(handle)->top.led; }

EXPORT void line_close(void* handle) { delete static_cast<Line*>(handle); }
