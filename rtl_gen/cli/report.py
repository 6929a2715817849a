"""rtl-gen report"""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..api import load
from ..base.tools import YOSYS
from ..datasheet.page import datasheet
from ..files.atomic import replacing
from ..flow.devices import Device, built_for, device_named, target_for
from ..flow.synth import synth
from ..flow.unrouted import UnroutedDevice
from .console import activity, warn
from .planning import planned


def _has_tools(device: Device | UnroutedDevice) -> bool:
    routers = [device.family.nextpnr] if isinstance(device, Device) else []
    return all(tool.find() for tool in (YOSYS, *routers))


def run(args: Namespace) -> None:
    spec = load(args.spec)
    device = device_named(name) if (name := args.device or spec.device) else None
    if device and not args.device and not _has_tools(device):
        figures = "routed figures" if isinstance(device, Device) else "cell counts"
        warn(f"the page has no {figures} for the {device.name}; those need the synth extra")
        device = None
    target = target_for(spec, device, args.target)
    design = built_for(planned(spec, args.spec), device)
    result = None
    with replacing(args.output) as page, TemporaryDirectory() as scratch, activity() as progress:
        if device:
            found = synth(design, device, target, Path(scratch), 1, progress.status)
            result = device.name, found
        progress.status("Sweeping tones through the model")
        page.write_bytes(datasheet(design, target, result).encode())
    print(f"Wrote {args.output}.")
