"""A core as one Verilog-2005 file with AXI4-Stream ports, and a module for each box."""

from importlib.resources import files

from amaranth import Signal, Value

from ...pipeline import cells
from ...pipeline.box import Box, Net, Remark
from ...shell.core import Core
from ...structures.design import Design
from ..ports import input_sample, output_word, ports
from ..vivado import port_attributes
from .header import header
from .modules import Modules


def verilog(design: Design, core: Core, target: str) -> str:
    spec = design.spec
    x = Signal(spec.source.width, name="s_axis_tdata")
    y = Signal(spec.sink.width, name="m_axis_tdata")
    statements = [
        Remark("The samples, without their padding."),
        Net(Value.cast(core.i.payload), input_sample(spec.source, x)),
        Net(y, output_word(spec.sink, core.o.payload)),
        *core.box.statements,
    ]
    signals = {x.name: x, y.name: y} | core.pins
    listed = [port for port in ports(design) if port.name in signals]
    pins = {port.name: signals[port.name] for port in listed}
    outputs = {port.name for port in listed if port.direction == "output"}
    attributes = port_attributes(ports(design)) if target == "xilinx7" else {}
    modules = Modules(spec.name, Box(spec.name, statements=statements), pins, outputs, attributes)
    return f"{header(design, core, target)}\n{modules.text()}"


def cell_models(design: Design, target: str) -> dict[str, str]:
    if not (models := cells.cells_for(target).models):
        return {}
    return {f"{design.spec.name}_cells.v": files(cells).joinpath(models).read_text()}


def sources(design: Design, core: Core, target: str) -> dict[str, str]:
    """The files that a simulator needs, by name."""
    return {f"{design.spec.name}.v": verilog(design, core, target), **cell_models(design, target)}
