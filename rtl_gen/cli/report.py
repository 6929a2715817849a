"""rtl-gen report"""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..api import load
from ..base.tools import YOSYS
from ..datasheet.page import datasheet
from ..files.atomic import replacing
from ..flow.devices import device_named, target_for
from ..flow.synth import synth
from .console import activity, warn
from .planning import planned


def run(args: Namespace) -> None:
    spec = load(args.spec)
    device = device_named(name) if (name := args.device or spec.device) else None
    if device and not args.device and not (YOSYS.find() and device.family.nextpnr.find()):
        warn(f"the page has no routed figures for the {device.name}; those need the synth extra")
        device = None
    target = target_for(spec, device, args.target)
    design = planned(spec, args.spec)
    result = None
    with replacing(args.output) as page, TemporaryDirectory() as scratch, activity() as progress:
        if device:
            result = device, synth(design, device, target, Path(scratch), 1, progress.status)
        progress.status("Sweeping tones through the model")
        page.write_bytes(datasheet(design, target, result).encode())
    print(f"Wrote {args.output}.")
