"""A tree of boxes as Verilog modules: the top, its boxes in order, and last the cells."""

from collections.abc import Iterable, Mapping

from amaranth import Signal

from ...pipeline.box import Box, Cell, Net, Primitive, Register, Remark, Words
from .body import Body, typed
from .description import description
from .liveness import pruned
from .scope import Scope

# All of a core's modules are in one file, which is named after the top.
_NOT_THE_FILES_NAME = (
    "/* verilator lint_save */ /* verilator lint_off DECLFILENAME */\n"
    "{}"
    "  /* verilator lint_restore */\n"
)


class Modules:
    def __init__(
        self,
        name: str,
        top: Box,
        ports: Mapping[str, Signal],
        outputs: set[str],
        attributes: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        """`attributes` are for the top module's ports, by their names."""
        self._name, self._attributes = name, attributes or {}
        self._boxes: list[str] = []
        #: By their text with no name in it, so that equal cells share one.
        self._cells: dict[str, str] = {}
        self._cell_names = Box("")
        inputs = {port: signal for port, signal in ports.items() if port not in outputs}
        results = {id(ports[port]): ports[port] for port in ports if port in outputs}
        timed = {id(each.signal): each for box in top.nested for each in box.timed}
        scope = Scope(pruned(top, results), inputs, results, timed)
        self._add(name, scope, ports.values())

    def text(self) -> str:
        # ROMs come last, as their contents are of no interest to most readers.
        cells = sorted(self._cells.items(), key=lambda cell: "_rom" in cell[1].rpartition("__")[2])
        named = [text.replace("module  (", f"module {name} (", 1) for text, name in cells]
        return "\n".join(self._boxes + named)

    def _add(self, name: str, scope: Scope, ports: Iterable[Signal]) -> None:
        place = len(self._boxes)
        self._boxes.append("")
        self._boxes[place] = self._module(name, scope, ports)

    def _module(self, name: str, scope: Scope, ports: Iterable[Signal]) -> str:
        body = Body(scope)
        for each in scope.box.statements:
            if isinstance(each, Remark):
                body.paragraph(each.text)
            elif isinstance(each, Net):
                body.net(each)
            elif isinstance(each, Register):
                body.register(each)
            elif isinstance(each, Words):
                body.words(each)
            elif isinstance(each, Primitive):
                body.primitive(each)
            elif isinstance(each, Cell):
                self._cell(each, body)
            else:
                self._box(f"{name}__{each.name}", scope.of(each), body)
        declared = {pin: f"input wire {pin}" for pin in _clock_pins(scope)}
        for signal in ports:
            direction = "input" if id(signal) in scope.inputs else "output"
            port = scope.name(signal)
            declared[port] = f"{direction} {scope.kind(signal)} {typed(signal, port)}"
        attributes = self._attributes if name == self._name else {}
        head = ",\n".join(
            f"{_attribute_lines(attributes.get(port, {}))}  {line}"
            for port, line in declared.items()
        )
        opening = f"{description(scope)}module {name} (\n"
        if name != self._name:
            opening = _NOT_THE_FILES_NAME.format(opening)
        return f"{opening}{head}\n);\n{body.text()}\nendmodule\n"

    def _box(self, module: str, scope: Scope, body: Body) -> None:
        self._add(module, scope, scope.ports.values())
        body.paragraph()
        inputs, outputs = (
            {scope.name(signal): signal for signal in ports.values()}
            for ports in (scope.inputs, scope.outputs)
        )
        pins = body.connections(inputs, outputs)
        body.instance(module, scope.box.name, _clock_pins(scope) | pins)
        body.paragraph()

    def _cell(self, cell: Cell, body: Body) -> None:
        inputs = {net.signal.name: net.signal for net in cell.inputs}
        scope = Scope(cell.box, inputs, {id(cell.result): cell.result}, {})
        text = self._module("", scope, scope.ports.values())
        if text not in self._cells:
            self._cells[text] = f"{self._name}__{self._cell_names.unique(cell.box.name + '_cell')}"
        values = {scope.name(net.signal): net.value for net in cell.inputs}
        pins = body.connections(values, {scope.name(cell.result): cell.output})
        body.instance(self._cells[text], cell.name, _clock_pins(scope) | pins)


def _attribute_lines(attributes: Mapping[str, str]) -> str:
    return "".join(f'  (* {key} = "{value}" *)\n' for key, value in attributes.items())


def _clock_pins(scope: Scope) -> dict[str, str]:
    pins = ["clk"] * scope.usage.clocked + ["rst"] * scope.usage.reset
    return {pin: pin for pin in pins}
