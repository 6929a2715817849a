"""rtl-gen taps"""

from argparse import Namespace

from ..api import load
from ..base.errors import InputError
from ..emit.taps import IMPULSE_FORMATS
from ..files.atomic import replacing
from ..spec.units import hertz_text
from ..structures.impulse import impulse_response
from .planning import planned
from .schedule import Schedule


def run(args: Namespace) -> None:
    spec, schedule = load(args.spec), Schedule(args.set)
    if not (as_text := IMPULSE_FORMATS.get(args.output.suffix.lower())):
        problem = f"is in no format for taps; end its name with {' or '.join(IMPULSE_FORMATS)}"
        raise InputError(problem, file=args.output)
    for change in filter(lambda change: change.start, schedule.changes):
        problem = f"an impulse response is for ports that are held; remove @{change.start}"
        raise InputError(problem, key="--set")
    impulse = impulse_response(planned(spec, args.spec), schedule.at(0))
    with replacing(args.output) as scratch:
        scratch.write_bytes(as_text(impulse).encode())
    print(f"Wrote {len(impulse.taps)} taps at {hertz_text(impulse.rate)} to {args.output}.")
