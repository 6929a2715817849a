"""rtl-gen new"""

from argparse import Namespace
from importlib.resources import files


def run(args: Namespace) -> None:
    print(files(__package__).joinpath(f"{args.kind}.toml").read_text(), end="")
