"""What Yosys makes of a core, as Verilog that a simulator can run."""

import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from ..base.errors import InputError
from ..emit.verilog import cell_models, verilog
from ..files.atomic import write_files
from ..shell.core import Core
from ..structures.design import Design
from .devices import Device
from .synthesis import Synthesis, synthesise
from .unrouted import UnroutedDevice

_MODULE = re.compile(r"(\(\*[^\n]*\*\)\s*)*^module\s+(\w+)\b.*?^\s*endmodule", re.M | re.S)


def _library(folder: Path, family: Synthesis) -> str:
    """Yosys's models as one text, from the copies in this folder."""
    texts = {Path(model).name: (folder / Path(model).name).read_text() for model in family.models}
    sources = "".join(text for name, text in texts.items() if name.endswith(".v"))
    library = re.sub(r'`include "(.*)"', lambda match: texts.get(match[1], ""), sources)
    for wrong, right in family.model_repairs:
        library = library.replace(wrong, right)
    return library


def _covers(model: str, cell: str, netlist: str) -> bool:
    """Whether it has every parameter that the netlist sets. Inferred cells use other modes."""
    settings = "".join(re.findall(rf"^  {cell} #\((.*?)^  \)", netlist, re.M | re.S))
    return set(re.findall(r"\.(\w+)\(", settings)) <= set(re.findall(r"\w+", model))


def netlist_sources(
    design: Design,
    core: Core,
    target: str,
    device: Device | UnroutedDevice,
    status: Callable[[str], None],
) -> dict[str, str]:
    """The netlist and models of its cells: Yosys's own, and ours for those that it lacks."""
    name, family = design.spec.name, device.family
    if not family.models:
        raise InputError(
            f"Yosys has no working models of the multipliers and block RAMs of the {device.name}, "
            "so its netlist cannot be simulated; leave out --engine and --device to simulate the "
            "Verilog",
            key="--engine",
        )
    copies = "; ".join(f"write_file {Path(model).name} {model}" for model in family.models)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_files(folder, {"core.v": verilog(design, core, target)})
        # A simulator wakes every reader of a vector when any bit of it changes.
        then = f"splitnets; opt_clean -purge; write_verilog -noattr netlist.v; {copies}"
        synthesise(folder, "read_verilog core.v", name, family, target, then, status)
        netlist = (folder / "netlist.v").read_text()
        library = _library(folder, family)
    modules = {match[2]: match[0] for match in _MODULE.finditer(library)}
    used: set[str] = set()
    needed: set[str] = set()
    queue = set(re.findall(r"^  ([A-Za-z]\w+) (?:#\(|\\?\S+ +\()", netlist, re.M))
    while queue:
        text = modules.get(cell := queue.pop(), "")
        inner = set(re.findall(r"^\s*(\w+)", text, re.M)) & modules.keys() - {cell}
        # Some of Yosys's modules are empty shells, with ports but no behaviour.
        (used if inner or re.search(r"\b(assign|always)\b", text) else needed).add(cell)
        queue |= inner - used
    library = _MODULE.sub(lambda match: match[0] if match[2] in used else "", library)
    ours = {
        file: _MODULE.sub(lambda match: match[0] if match[2] in needed else "", text)
        for file, text in cell_models(design, family.target).items()
        if needed
    }
    models = (match for text in ours.values() for match in _MODULE.finditer(text))
    if missing := needed - {match[2] for match in models if _covers(match[0], match[2], netlist)}:
        raise InputError(
            f"neither Yosys nor rtl-gen has a model of {', '.join(sorted(missing))} as this "
            f"netlist uses it; simulate with --target {family.target} and another engine",
            key="--engine",
        )
    preamble = "`define NO_ICE40_DEFAULT_ASSIGNMENTS\n`define NO_INCLUDES\n"
    return {"cell-models.v": preamble + library, **ours, f"{name}.v": netlist}
