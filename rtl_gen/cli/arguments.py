"""Commands and their flags. This module imports nothing heavy, so `--help` is instant."""

from argparse import ArgumentParser
from pathlib import Path

KINDS = ("downconverter", "upconverter", "filter", "resampler", "chain")
TARGETS = ("generic", "ecp5", "ice40", "gowin", "xilinx7", "intel")
ENGINES = ("amaranth", "icarus", "verilator", "netlist")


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

    def target(sub: ArgumentParser) -> None:
        meaning = "whose multipliers and RAM to use (default: the device's, or else generic)"
        sub.add_argument("--target", type=str.lower, choices=TARGETS, help=meaning)

    def settings(sub: ArgumentParser, form: str, does: str) -> None:
        meaning = f"{does}; may be repeated"
        sub.add_argument("--set", action="append", default=[], metavar=form, help=meaning)

    def samples(sub: ArgumentParser, required: bool) -> None:
        for flags, name in ((("-i", "--input"), "IN"), (("-o", "--output"), "OUT")):
            sub.add_argument(*flags, type=Path, metavar=name, required=required, help="sample file")
        sub.add_argument(
            "--format", help="of a file whose ending does not tell: cs16, cf32, s16, csv, hex16..."
        )
        sub.add_argument(
            "--column", metavar="NAME", help="of a table, by name or number; several as in 2,3"
        )
        settings(sub, "PORT=VALUE[@N]", "set a control port to a whole number, from input N on")

    def routing(sub: ArgumentParser) -> None:
        sub.add_argument("--seed", type=int, default=1, help="the placer's seed (default: 1)")
        sub.add_argument("--keep", type=Path, metavar="DIR", help="keep the logs and netlist here")

    new = command("new", "print a commented spec to start from", spec=False)
    new.add_argument("kind", type=str.lower, choices=KINDS)

    plan = command("plan", "show the candidate structures, their costs, the choice and why")
    plan.add_argument("--json", action="store_true", help="print JSON in place of tables")
    target(plan)

    generate = command("generate", "write Verilog, a manifest and a self-checking bench")
    generate.add_argument("-o", "--output", type=Path, metavar="DIR", required=True)
    target(generate)

    samples(command("model", "run samples through the golden model"), required=True)

    taps = command("taps", "write the impulse response, at any settings of the control ports")
    taps.add_argument(
        "-o", "--output", type=Path, metavar="FILE", required=True, help=".csv or .coe"
    )
    settings(taps, "PORT=VALUE", "hold a control port at a whole number")

    sim = command("sim", "run the hardware and compare every sample with the model")
    samples(sim, required=False)
    sim.add_argument(
        "--engine",
        type=str.lower,
        choices=ENGINES,
        help="default: amaranth for a short run, else the fastest one installed",
    )
    sim.add_argument("--vcd", type=Path, metavar="FILE", help="write waveforms")
    sim.add_argument("--device", help="with --engine netlist: what to synthesise for")
    target(sim)

    synth = command("synth", "synthesise: resources and, if nextpnr routes the device, the clock")
    synth.add_argument(
        "--device", help="such as lfe5u-25f, xc7a35t-2 or EP4CE22F17C6 (default: the spec's)"
    )
    routing(synth)
    target(synth)

    report = command("report", "write the datasheet, as one HTML page")
    report.add_argument("-o", "--output", type=Path, metavar="FILE.html", required=True)
    report.add_argument("--device", help="also synthesise for this device, as synth does")
    target(report)

    build = command("build", "make a bitstream with the core, a self-test and a serial link")
    flash = command("flash", "load the bitstream onto the board")
    for sub, flags in ((build, ("-o", "--output")), (flash, ("-i", "--input"))):
        sub.add_argument("--board", required=True, help="see `rtl-gen boards`; or module:Class")
        where = "the bitstream's folder (default: build)"
        sub.add_argument(*flags, type=Path, default=Path("build"), metavar="DIR", help=where)
    routing(build)
    flash.add_argument("--permanent", action="store_true", help="write to flash, not to SRAM")

    stream = command("stream", "send samples through the board, and compare with the model")
    samples(stream, required=True)
    line = stream.add_mutually_exclusive_group(required=True)
    line.add_argument("--port", help="the board's serial port, such as /dev/ttyUSB1")
    line.add_argument("--simulate", action="store_true", help="use a simulated board")
    stream.add_argument("--board", help="with --simulate: whose primitives to use")
    stream.add_argument(
        "--timeout", type=float, default=3, help="seconds of silence to allow (default: 3)"
    )
    for sub in (build, stream):
        sub.add_argument("--baud", type=int, default=115200, help="default: 115200")

    command("schema", "print the spec's JSON Schema, for editors", spec=False)
    command("boards", "list the supported boards", spec=False)
    command("doctor", "show which tools are found, and how to get the rest", spec=False)
    return top
