"""The whole board top in Verilator, behind what looks like a serial port."""

from collections.abc import Callable, Mapping
from ctypes import c_uint64, c_void_p, create_string_buffer
from importlib.resources import files

from amaranth import ClockDomain, Module

from ..emit.converted import to_verilog
from ..emit.verilog import cell_models
from ..simulate.compiler import library
from ..structures.design import Design
from .top import BoardTop


def board_sources(design: Design, top: BoardTop, target: str) -> dict[str, str]:
    m = Module()
    m.domains.sync = sync = ClockDomain()
    m.submodules.board = top
    pins = [sync.clk, sync.rst, top.rx, top.tx, top.led]
    return {"top.v": to_verilog(m, "top", pins), **cell_models(design, target)}


class SimulatedPort:
    """Time passes only while the host reads."""

    def __init__(
        self, top: BoardTop, sources: Mapping[str, str], status: Callable[[str], None]
    ) -> None:
        bench = files(__package__).joinpath("serial_bench.cpp").read_text()
        self._library = library("top", {**sources, "bench.cpp": bench}, False, status)
        self._library.line_open.restype, self._library.line_read.restype = c_void_p, c_uint64
        self._line = c_void_p(self._library.line_open(c_uint64(top.divisor)))
        self._timeout = top.self_test.clocks // 8 + 1000 * top.divisor

    def write(self, data: bytes, /) -> int:
        self._library.line_write(self._line, data, c_uint64(len(data)))
        return len(data)

    def read(self, size: int, /, clocks: int | None = None) -> bytes:
        data = create_string_buffer(size)
        timeout = c_uint64(clocks or self._timeout)
        count = self._library.line_read(self._line, data, c_uint64(size), timeout)
        return data.raw[:count]

    @property
    def led(self) -> bool:
        return bool(self._library.line_led(self._line))

    def close(self) -> None:
        self._library.line_close(self._line)
