"""rtl-gen model"""

from argparse import Namespace

from ..api import load
from ..spec.units import hertz_text
from .console import activity
from .planning import planned
from .recordings import open_input, open_output, output_rate, pieces, report_clipping


def run(args: Namespace) -> None:
    spec = load(args.spec)
    recording = open_input(args, spec)
    design = planned(spec, args.spec)
    inputs = pieces(args, recording, design)
    model, outputs = design.model(), 0
    with open_output(args, spec, recording.count) as write, activity(recording.count) as progress:
        for chunk, controls in inputs:
            y = model.process(chunk, **controls)
            write(y)
            outputs += len(y)
            progress.advance(len(chunk))
    report_clipping(recording, model.clipped)
    each = f" in each of {spec.sink.channels} channels" if spec.sink.channels > 1 else ""
    print(
        f"Wrote {outputs} samples{each} at {hertz_text(output_rate(args, spec))} to {args.output}."
    )
