"""rtl-gen synth"""

from argparse import Namespace

from ..api import load
from ..base.errors import InputError
from ..files.atomic import workspace
from ..flow.devices import device_named, target_for
from ..flow.route import Routed
from ..flow.synth import synth
from .console import activity, print_table
from .planning import planned


def print_routed(routed: Routed) -> None:
    rows = ([name, *counts] for name, counts in routed.resources.items())
    print_table(["resource", "used", "available"], rows)
    print(*routed.verdict, sep="\n")


def run(args: Namespace) -> None:
    spec = load(args.spec)
    if not (name := args.device or spec.device):
        raise InputError("is missing; give it, or the spec's `device` key", key="--device")
    device = device_named(name)
    target = target_for(spec, device, args.target)
    design = planned(spec, args.spec)
    with workspace(args.keep) as folder, activity() as progress:
        routed = synth(design, device, target, folder, args.seed, progress.status)
    print(f"{spec.name}: {design.structure}, {target} target, on the {device.name}")
    print_routed(routed)
    routed.require(float(spec.clock_rate) / 1e6)
    print(f"The spec's clock of {float(spec.clock_rate) / 1e6:g} MHz is met.")
