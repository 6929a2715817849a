"""Commands and their flags. This module imports nothing heavy, so `--help` is instant."""

from argparse import ArgumentParser
from pathlib import Path

KINDS = ("downconverter", "filter", "resampler")
TARGETS = ("generic", "ecp5", "ice40")
ENGINES = ("amaranth", "icarus", "verilator")


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="rtl-gen",
        description="Turns a short description of a multirate DSP job into verified Verilog.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
    )
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, does: str, spec: bool = True) -> ArgumentParser:
        sub = commands.add_parser(name, help=does, description=does, allow_abbrev=False)
        if spec:
            sub.add_argument("spec", type=Path, metavar="SPEC", help="the job, as a TOML file")
        return sub

    def target(sub: ArgumentParser, default: str | None = "generic") -> None:
        meaning = f"whose multipliers and RAM to use (default: {default or 'those of the device'})"
        sub.add_argument("--target", type=str.lower, choices=TARGETS, default=default, help=meaning)

    def samples(sub: ArgumentParser, required: bool) -> None:
        for flags, name in ((("-i", "--input"), "IN"), (("-o", "--output"), "OUT")):
            sub.add_argument(*flags, type=Path, metavar=name, required=required, help="sample file")
        sub.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="PORT=VALUE",
            help="hold a control port at a whole number",
        )

    new = command("new", "print a commented spec to start from", spec=False)
    new.add_argument("kind", type=str.lower, choices=KINDS)

    plan = command("plan", "show the candidate structures, their costs, the choice and why")
    plan.add_argument("--json", action="store_true", help="print JSON in place of tables")
    target(plan)

    generate = command("generate", "write Verilog, a manifest and a self-checking bench")
    generate.add_argument("-o", "--output", type=Path, metavar="DIR", required=True)
    target(generate)

    samples(command("model", "run samples through the golden model"), required=True)

    sim = command("sim", "run the hardware and compare every sample with the model")
    samples(sim, required=False)
    sim.add_argument(
        "--engine",
        type=str.lower,
        choices=ENGINES,
        help="default: amaranth for a short run, else the fastest one installed",
    )
    sim.add_argument("--vcd", type=Path, metavar="FILE", help="write waveforms")
    target(sim)

    synth = command("synth", "place and route: clock, resources, and whether `clock` is met")
    synth.add_argument("--device", required=True, help="for example lfe5u-25f")
    synth.add_argument("--seed", type=int, default=1, help="the placer's seed (default: 1)")
    synth.add_argument("--keep", type=Path, metavar="DIR", help="keep the logs and netlist here")
    target(synth, default=None)

    command("doctor", "show which tools are found, and how to get the rest", spec=False)
    return top
