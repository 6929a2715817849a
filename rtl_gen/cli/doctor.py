"""rtl-gen doctor"""

from argparse import Namespace
from importlib.metadata import version

from ..base.errors import ToolError
from ..base.tools import ALL, Tool
from .console import print_table


def _state(tool: Tool) -> str:
    try:
        return tool.require() if tool.find() else f"missing; to get it: {tool.how_to_get}"
    except ToolError as error:
        return str(error)


def run(args: Namespace) -> None:
    print(f"rtl-gen {version('rtl-gen')} with Amaranth {version('amaranth')}")
    print("new, design, generate, model and short runs of sim need nothing more.")
    rows = [(tool.name, tool.purpose, tool.variable, _state(tool)) for tool in ALL]
    print_table(["tool", "needed for", "override", "found"], rows, text=4)
    print("For Xilinx and Intel devices, synth needs only Yosys. Vivado and Quartus are never run.")
