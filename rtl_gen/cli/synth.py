"""rtl-gen synth"""

from argparse import Namespace

from ..api import load
from ..base.errors import InputError
from ..files.atomic import workspace
from ..flow.count import Counted
from ..flow.devices import built_for, device_named, target_for
from ..flow.route import Routed
from ..flow.synth import synth
from .console import activity, print_table
from .planning import planned


def print_result(result: Routed | Counted) -> None:
    rows = ([name, *counts] for name, counts in result.resources.items())
    print_table(["resource", "used", "available"], rows)
    print(*result.verdict, sep="\n")


def run(args: Namespace) -> None:
    spec = load(args.spec)
    if not (name := args.device or spec.device):
        raise InputError("is missing; give it, or the spec's `device` key", key="--device")
    device = device_named(name)
    target = target_for(spec, device, args.target)
    design = built_for(planned(spec, args.spec), device)
    with workspace(args.keep) as folder, activity() as progress:
        result = synth(design, device, target, folder, args.seed, progress.status)
    print(f"{spec.name}: {design.structure}, {target} target, on the {device.name}")
    print_result(result)
    mhz = float(spec.clock_rate) / 1e6
    result.require(mhz)
    if isinstance(result, Routed):
        print(f"The spec's clock of {mhz:g} MHz is met.")
    else:
        print(f"It fits, and no block's limit rules out the spec's clock of {mhz:g} MHz.")
