"""The statements of one module, in paragraphs: declarations, then logic, then registers."""

import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping

from amaranth import Const, Signal, Value

from ...pipeline.box import Net, Primitive, Register, Timed, Words
from .expressions import Expressions, number_text, unbracketed
from .scope import Scope
from .unread import UnreadBits

COLUMNS = 100
# Quartus refuses a loop of more than 5000 rounds.
_LONGEST_LOOP = 4096
_CLOCKED = "always @(posedge clk)"
# Yosys would copy a kept register into a DSP block, and leave it behind with no reader. It leaves
# one with a kept wire alone. Other tools are free to move it there.
_KEPT_WIRE = "  `ifdef YOSYS (* keep *) `endif"
_UNREAD = "Bits that are padding, rounded off or beyond a known range. Lint knows this name."


def wrapped(text: str, indent: int = 2) -> str:
    return textwrap.fill(
        text,
        COLUMNS,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 4),
        break_long_words=False,
        break_on_hyphens=False,
    )


def comment(text: str, indent: int = 0) -> str:
    start = " " * indent + "// "
    return textwrap.fill(text, COLUMNS, initial_indent=start, subsequent_indent=start)


def packed(items: Iterable[str], indent: int) -> str:
    """As many on a line as fit, with none broken."""
    lines = [""]
    for item in items:
        if lines[-1] and indent + len(lines[-1]) + len(item) >= COLUMNS:
            lines.append("")
        lines[-1] += f" {item}"
    return "\n".join(" " * (indent - 1) + line for line in lines)


def clocks_from(clocks: int) -> str:
    unit = "clock" if abs(clocks) == 1 else "clocks"
    return f"{abs(clocks)} {unit} {'after' if clocks > 0 else 'before'}"


def typed(value: Value, name: str) -> str:
    signed, width = value.shape().signed, len(value)
    return ("signed " if signed else "") + (f"[{width - 1}:0] " if width > 1 else "") + name


class Body:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._target = scope, ""
        self._declared = set(scope.ports)
        self._expressions = Expressions(self.name, self._temporary)
        self._paragraphs: list[str] = []
        self._unread = UnreadBits()
        for signal in scope.inputs.values():
            self._unread.declare(scope.name(signal), len(signal))
        #: The first result that each expression is assigned to.
        self._given: dict[str, Timed] = {}
        self._start("")

    def _start(self, remark: str) -> None:
        self._remark = remark
        self._declarations: list[str] = []
        self._logic: list[str] = []
        self._clocked: list[str] = []
        self._zeroed: list[str] = []
        #: Registers that are zeroed together, by when: their names, and what they do otherwise.
        self._cleared: dict[str, dict[str, str]] = {}

    def paragraph(self, remark: str = "") -> None:
        lines = [*self._declarations, *self._logic]
        if self._zeroed:
            lines.append(wrapped(f"initial {_together(self._zeroed)} = 0;"))
        for condition, steps in self._cleared.items():
            self._clocked += _cleared(condition, steps)
        if self._clocked:
            lines += [f"  {_CLOCKED} begin", *self._clocked, "  end"]
        if lines:
            heading = [comment(self._remark, 2)] * bool(self._remark)
            self._paragraphs.append("\n".join(heading + lines))
        self._start(remark)

    def text(self) -> str:
        self.paragraph(_UNREAD)
        if slices := self._unread.slices():
            name = self._scope.unique("unused")
            self._logic.append(wrapped(f"wire {name} = &{{1'b0, {', '.join(slices)}}};"))
        self.paragraph()
        return "\n\n".join(self._paragraphs)

    def name(self, signal: Signal) -> str:
        """Verilog wants a declaration before the first use, so each goes where that is."""
        name = self._scope.name(signal)
        if id(signal) not in self._declared:
            self._declare(signal)
            self._declarations.append(f"  {self._scope.kind(signal)} {typed(signal, name)};")
        return name

    def _declare(self, signal: Signal) -> None:
        self._declared.add(id(signal))
        self._unread.declare(self._scope.name(signal), len(signal))

    def _temporary(self, value: Value) -> str:
        text = self._assigned(value, len(value))
        name = self._scope.unique(f"{self._target}_part")
        self._unread.declare(name, len(value))
        self._logic.append(wrapped(f"wire {typed(value, name)} = {text};"))
        return name

    def _assigned(self, value: Value, width: int) -> str:
        return self._unread.read(unbracketed(self._expressions.assigned(value, width)))

    def _exactly(self, value: Value, width: int | None = None) -> str:
        return self._unread.read(self._expressions.exactly(value, width))

    def _if(self, condition: Value | None) -> str:
        if condition is None:
            return ""
        text = self._unread.read(self._expressions.condition(Value.cast(condition)))
        return f"if ({unbracketed(text)}) "

    def net(self, net: Net) -> None:
        name = self._target = self._scope.name(net.signal)
        text = self._assigned(net.value, len(net.signal))
        if id(net.signal) in self._declared:
            left = f"assign {name}"
        else:
            left = f"wire {typed(net.signal, name)}"
            self._declare(net.signal)
        self._logic.append(wrapped(f"{left} = {text};") + self._sharing_note(net.signal, text))

    def _sharing_note(self, signal: Signal, text: str) -> str:
        """For a result that leaves on the same wire as another, in a different clock."""
        if not (result := self._scope.timed.get(id(signal))):
            return ""
        first = self._given.setdefault(text, result)
        if first.series is not result.series or first.time == result.time:
            return ""
        when = clocks_from(result.time - first.time)
        return f"  // the same wire, {when} {self._scope.name(first.signal)}"

    def register(self, register: Register) -> None:
        signal = register.signal
        if register.unmerged:
            assert id(signal) not in self._declared
            self._declarations.append(_KEPT_WIRE)
        name = self._target = self.name(signal)
        first = number_text(signal.init, len(signal))
        if signal.init:
            self._logic.append(f"  initial {name} = {first};")
        else:
            self._zeroed.append(name)
        clears = ["if (rst) "] * (not signal.reset_less)
        clears += [self._if(register.clear)] * (register.clear is not None)
        steps = [f"{condition}{name} <= {first};" for condition in clears]
        value = self._assigned(register.value, len(signal))
        steps.append(f"{self._if(register.enable)}{name} <= {value};")
        if register.unmerged:
            self._logic.append(wrapped(f"(* keep *) {_CLOCKED} {' else '.join(steps)}"))
        elif len(clears) == 1 and not signal.init:
            self._cleared.setdefault(clears[0], {})[name] = steps[-1]
        else:
            self._clocked += [
                wrapped(("else " if n > 0 else "") + step, 4) for n, step in enumerate(steps)
            ]

    def words(self, words: Words) -> None:
        name = self._scope.unique(words.name)
        data = self.name(words.data)
        self._target, address_bits = name, len(words.address)
        if words.attributes:
            settings = (f"{key} = {_literal(value)}" for key, value in words.attributes.items())
            self._declarations.append(f"  (* {', '.join(settings)} *)")
        self._declarations.append(f"  reg {typed(words.data, name)} [0:{words.depth - 1}];")
        self._logic += self._contents(words, name)
        if write := words.write:
            address = self._exactly(write.address, address_bits)
            value = self._assigned(write.data, len(words.data))
            self._clocked.append(
                wrapped(f"{self._if(write.enable)}{name}[{address}] <= {value};", 4)
            )
        address = self._exactly(words.address)
        self._clocked.append(wrapped(f"{self._if(words.enable)}{data} <= {name}[{address}];", 4))

    def _contents(self, words: Words, name: str) -> list[str]:
        lines = []
        used = len(words.contents)
        width = len(words.data)
        if used:
            each = (f"{name}[{n}]={number_text(w, width)};" for n, w in enumerate(words.contents))
            lines += ["  initial begin", packed(each, 4), "  end"]
        if used < words.depth:
            n = self._scope.unique("place")
            loops = [
                f"for ({n} = {first}; {n} < {min(first + _LONGEST_LOOP, words.depth)}; "
                f"{n} = {n} + 1) {name}[{n}] = 0;"
                for first in range(used, words.depth, _LONGEST_LOOP)
            ]
            lines.append(f"  integer {n};")
            if len(loops) == 1:
                lines.append(wrapped(f"initial {loops[0]}"))
            else:
                lines += ["  initial begin", *(wrapped(loop, 4) for loop in loops), "  end"]
        return lines

    def primitive(self, cell: Primitive) -> None:
        self._target = cell.name
        settings = [f".{name}({_literal(value)})" for name, value in cell.parameters.items()]
        pins = dict.fromkeys(cell.clocks, "clk") | self.connections(cell.inputs, cell.outputs)
        self._logic += [f"  {cell.type} #(", packed(_listed(settings), 4)]
        self.instance(")", self._scope.unique(cell.name), pins, packed)

    def connections(
        self, inputs: Mapping[str, Value], outputs: Mapping[str, Value]
    ) -> dict[str, str]:
        self._target = self._target or "port"
        pins = {port: self._exactly(value) for port, value in inputs.items()}
        return pins | {port: self._expressions.exactly(value) for port, value in outputs.items()}

    def instance(
        self,
        module: str,
        name: str,
        pins: Mapping[str, str],
        layout: Callable[[Iterable[str], int], str] = packed,
    ) -> None:
        connections = _listed([f".{port}({text})" for port, text in pins.items()])
        line = f"  {module} {name} ({' '.join(connections)});"
        if len(line) > COLUMNS:
            line = f"  {module} {name} (\n{layout(connections, 4)});"
        self._logic.append(line)


def _together(names: Collection[str]) -> str:
    return f"{{{', '.join(names)}}}" if len(names) > 1 else "".join(names)


def _cleared(condition: str, steps: Mapping[str, str]) -> list[str]:
    clear = wrapped(f"{condition}{_together(steps)} <= 0;", 4)
    if len(steps) == 1:
        return [clear, *(wrapped(f"else {step}", 4) for step in steps.values())]
    return [clear, "    else begin", *(wrapped(step, 6) for step in steps.values()), "    end"]


def _listed(items: list[str]) -> list[str]:
    return [f"{item}," for item in items[:-1]] + items[-1:]


def _literal(value: str | int | Const) -> str:
    if isinstance(value, Const):
        return f"{len(value)}'h{value.value:x}"
    return f'"{value}"' if isinstance(value, str) else str(value)
