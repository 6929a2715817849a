"""Runs Yosys in a folder."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from ..base.tools import YOSYS
from ..files.atomic import write_files
from .logs import check_log


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """How Yosys makes a netlist for one family of chips."""

    #: The `--target` whose primitives the family has.
    target: str
    #: Yosys commands, in which {top} stands for the top module and {inference} for the option.
    synthesis: str
    #: The option that is needed where multipliers are left to be inferred.
    inference: str = ""
    #: Files beside this one that the commands read.
    maps: tuple[str, ...] = ()
    #: Yosys's simulation models, and the files that those include.
    models: tuple[str, ...] = ()
    #: Pieces of them that are wrong, each with what it should be.
    model_repairs: tuple[tuple[str, str], ...] = ()
    #: Yosys's model of the Gowin ALU misses changes of its inputs in Icarus.
    models_suit_icarus: bool = True


def synthesise(
    folder: Path,
    read: str,
    top: str,
    family: Synthesis,
    target: str = "",
    then: str = "",
    status: Callable[[str], None] = lambda _: None,
) -> None:
    """Leaves the netlist in top.json. `read` and `then` are Yosys commands."""
    status("Synthesising with Yosys (on first use it compiles itself, for about a minute)")
    write_files(folder, {name: (files(__package__) / name).read_text() for name in family.maps})
    inference = family.inference if target == "generic" else ""
    commands = family.synthesis.format(top=top, inference=inference)
    script = f"{read}; {commands}; write_json top.json; {then}"
    YOSYS.run(["-q", "-l", "yosys.log", "-p", script], folder, makes="top.json")
    check_log("Yosys", (folder / "yosys.log").read_text(errors="replace"))
