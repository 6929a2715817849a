"""rtl-gen sim"""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..api import load
from ..base.errors import CheckFailed, InputError
from ..emit.stimulus import Segment, self_test, vectors
from ..files.atomic import replacing
from ..flow.devices import built_for, device_named, target_for
from ..flow.netlist import netlist_sources
from ..pipeline.cells import cells_for
from ..simulate.compare import ENGINES, checked, default_engine, has_verilog_engine
from ..simulate.engine import Subject
from .console import activity
from .planning import planned
from .recordings import open_input, open_output, pieces, report_clipping
from .schedule import Schedule


@contextmanager
def _waveforms(path: Path) -> Iterator[Path]:
    """Keeps the waveforms of a failed check too: those are the ones worth looking at."""
    failure = None
    with replacing(path) as scratch:
        try:
            yield scratch
        except CheckFailed as error:
            failure = error
    if failure:
        raise failure


def run(args: Namespace) -> None:
    spec, first_settings = load(args.spec), Schedule(args.set).at(0)
    recording = args.input and open_input(args, spec)
    if args.set and not recording:
        raise InputError("needs -i: the built-in stimulus moves the ports itself", key="--set")
    for flag in ("column", "format"):
        if getattr(args, flag) and not (recording or flag == "format" and args.output):
            raise InputError("describes a sample file; give one with -i", key=f"--{flag}")
    part = args.device or (spec.device if args.engine == "netlist" else None)
    if (args.engine == "netlist") != bool(part):
        raise InputError("goes with --engine netlist; give both or neither", key="--device")
    device = device_named(part) if part else None
    # Amaranth cannot simulate the primitives of the spec's device.
    in_amaranth = args.engine == "amaranth" or not (args.engine or has_verilog_engine())
    usual = "generic" if in_amaranth else None
    target = target_for(spec, device, args.target or usual)
    if args.engine == "amaranth" and cells_for(target).models:
        raise InputError(
            f"Amaranth cannot simulate {target} primitives; use icarus or verilator",
            key="--engine",
        )
    design = built_for(planned(spec, args.spec), device)
    core, model = design.core(target), design.model()
    segments: Iterable[Segment]
    if recording:
        segments = (Segment(x, controls=own) for x, own in pieces(args, recording, design))
        inputs = recording.count
    else:
        segments = self_test(design)
        inputs = sum(len(segment.samples) for segment in segments)
    engine, outputs = args.engine, 0
    if device and not device.family.models_suit_icarus:
        engine = "verilator"
    elif engine not in ENGINES:
        engine = default_engine(design, core, target, inputs, bool(device))
    with ExitStack() as stack:
        write = stack.enter_context(open_output(args, spec, inputs))
        vcd = args.vcd and stack.enter_context(_waveforms(args.vcd))
        progress = stack.enter_context(activity(inputs))
        netlist = netlist_sources(design, core, target, device, progress.status) if device else None
        subject = Subject(
            design, core, target, vcd, progress.status, netlist, progress.bound, inputs
        )
        for y in checked(ENGINES[engine], subject, vectors(design, model, segments)):
            write(y)
            outputs += len(y)
            progress.bound(
                min(float(outputs / spec.sink.channels / spec.ratio_at(first_settings)), inputs)
            )
    if recording:
        report_clipping(recording, model.clipped)
    engine += f", on the {device.name} netlist" if device else ""
    stimulus = args.input or "worst case, noise, stalls and a reset"
    print(f"PASS: all {outputs} outputs equal the model ({engine}; {inputs} inputs: {stimulus}).")
