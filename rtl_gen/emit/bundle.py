"""Everything that `rtl-gen generate` writes."""

from ..plan import Plan
from .bench import bench, hex_lines
from .fusesoc import core_file
from .manifest import manifest_text
from .stimulus import self_test, vectors
from .taps import taps_files
from .verilog import sources


def bundle(plan: Plan, target: str = "generic") -> dict[str, str]:
    """Text by file name. Nothing in it depends on where or when it is made."""
    name, core = plan._spec.name, plan.create(target=target)
    hardware = sources(plan, core, target)
    tests = list(vectors(plan, plan.model(), self_test(plan)))
    return {
        **hardware,
        f"{name}.json": manifest_text(plan, core, target),
        f"{name}.core": core_file(name, hardware),
        **taps_files(plan),
        f"{name}_tb.v": bench(plan, core, hardware),
        f"{name}_in.hex": "".join(hex_lines(test.rows) for test in tests),
        f"{name}_out.hex": "".join(hex_lines(test.expected) for test in tests),
    }
