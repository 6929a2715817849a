"""rtl-gen synth"""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import InputError
from ..flow.devices import device_named
from ..flow.synth import synth
from ..jobs import load
from .console import activity, print_table


def run(args: Namespace) -> None:
    spec, device = load(args.spec), device_named(args.device)
    target = args.target or device.family.target
    if target not in ("generic", device.family.target):
        raise InputError(
            f"the {device.name} takes {device.family.target} or generic", key="--target"
        )
    plan = spec.plan()
    with TemporaryDirectory() as scratch, activity() as progress:
        routed = synth(plan, device, target, args.keep or Path(scratch), args.seed, progress.status)
    print(f"{spec.name}: {plan.structure}, {target} target, on the {device.name}")
    rows = ([name, *counts] for name, counts in routed.resources.items())
    print_table(["resource", "used", "available"], rows)
    print(f"Highest clock: {routed.mhz:.1f} MHz ({device.family.untimed}).")
    routed.require(float(spec.clock_rate) / 1e6)
    print(f"The spec's clock of {float(spec.clock_rate) / 1e6:g} MHz is met.")
