"""Everything that `rtl-gen generate` writes."""

from ..structures.design import Design
from . import quartus, vivado
from .bench import bench, hex_lines
from .fusesoc import core_file
from .manifest import manifest_text
from .stimulus import self_test, vectors
from .taps import taps_files
from .verilog import sources

_PROJECTS = {"xilinx7": vivado.project, "intel": quartus.project}


def bundle(design: Design, target: str = "generic") -> dict[str, str]:
    """Text by file name. Nothing in it depends on where or when it is made."""
    name, core = design.spec.name, design.core(target)
    hardware = sources(design, core, target)
    tests = list(vectors(design, design.model(), self_test(design)))
    project = _PROJECTS[target](design.spec) if target in _PROJECTS else None
    return {
        **hardware,
        f"{name}.json": manifest_text(design, core, target),
        f"{name}.core": core_file(name, hardware, project),
        **({file: text for file, (_, text) in project.files.items()} if project else {}),
        **taps_files(design),
        f"{name}_tb.v": bench(design, core, hardware),
        f"{name}_in.hex": "".join(hex_lines(test.rows) for test in tests),
        f"{name}_out.hex": "".join(hex_lines(test.expected) for test in tests),
    }
