"""Places and routes a core on its own, with a register on every port, or else counts its cells."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ..base.tools import YOSYS
from ..emit.ports import Port, ports
from ..emit.verilog import verilog
from ..files.atomic import write_files
from ..pipeline.circuit import Cost
from ..structures.design import Design
from .count import Counted, count
from .devices import Device
from .route import Routed, place_and_route
from .synthesis import synthesise
from .unrouted import UnroutedDevice


def _harness_widths(pins: Sequence[Port]) -> tuple[int, int]:
    """Of the register that feeds the inputs, and of the one that outputs fold into, three a bit."""
    inputs, outputs = (
        sum(pin.width for pin in pins if pin.direction == direction and pin.name != "clk")
        for direction in ("input", "output")
    )
    return inputs, -(-outputs // 3)


def harness_cost(pins: Sequence[Port]) -> Cost:
    """Each of its LUTs feeds one of its registers."""
    inputs, groups = _harness_widths(pins)
    return Cost(luts=groups, registers=inputs + 4 * groups)


def harness(name: str, pins: Sequence[Port]) -> str:
    """Inputs come from a shift register and outputs fold into another, so three pins are enough."""
    connections = [".clk(clk)"]
    widths = {"input": 0, "output": 0}
    for pin in pins:
        if pin.name != "clk":
            connections.append(
                f".{pin.name}({pin.direction}s[{widths[pin.direction]} +: {pin.width}])"
            )
            widths[pin.direction] += pin.width
    _, groups = _harness_widths(pins)
    return f"""module {name}_harness(input clk, input serial_in, output serial_out);
  reg [{widths["input"] - 1}:0] inputs;
  wire [{widths["output"] - 1}:0] outputs;
  reg [{3 * groups - 1}:0] seen;
  reg [{groups - 1}:0] folded;
  always @(posedge clk) begin
    inputs <= {{inputs, serial_in}};
    seen <= outputs;
    folded <= folded >> 1 ^ seen ^ seen >> {groups} ^ seen >> {2 * groups};
  end
  assign serial_out = folded[0];
  {name} core({", ".join(connections)});
endmodule
"""


def route_verilog(
    name: str,
    text: str,
    pins: Sequence[Port],
    device: Device,
    target: str,
    folder: Path,
    mhz: float,
    seeds: Sequence[int],
    status: Callable[[str], None] = lambda _: None,
) -> list[Routed]:
    """One synthesis, and then a placing and routing for each seed."""
    family = device.family
    YOSYS.require()
    family.nextpnr.require()
    texts = {f"{name}.v": text, f"{name}_harness.v": harness(name, pins)}
    write_files(
        folder, texts | ({family.constraints: family.harness_pins} if family.harness_pins else {})
    )
    read = f"read_verilog {' '.join(texts)}"
    synthesise(folder, read, f"{name}_harness", family, target, status=status)
    return [place_and_route(folder, device, mhz, family.any_pins, seed, status) for seed in seeds]


def synth(
    design: Design,
    device: Device | UnroutedDevice,
    target: str,
    folder: Path,
    seed: int,
    status: Callable[[str], None],
) -> Routed | Counted:
    if isinstance(device, UnroutedDevice):
        return count(design, device, target, folder, status)
    text = verilog(design, design.core(target), target)
    mhz = float(design.spec.clock_rate) / 1e6
    arguments = device, target, folder, max(mhz, 1.0), [seed], status
    return route_verilog(design.spec.name, text, ports(design), *arguments)[0]
