"""rtl-gen doctor"""

from argparse import Namespace
from importlib.metadata import version

from ..tools import ALL
from .console import print_table


def run(args: Namespace) -> None:
    print(f"rtl-gen {version('rtl-gen')} with Amaranth {version('amaranth')}")
    print("new, plan, generate, model and short runs of sim need nothing more.")
    rows = [
        (t.name, t.purpose, t.variable, t.find() or f"missing; to get it: {t.how_to_get}")
        for t in ALL
    ]
    print_table(["tool", "needed for", "override", "found"], rows, text=4)
