"""rtl-gen build"""

from argparse import Namespace

from ..api import load
from ..board.boards import board_named
from ..board.build import board_clock, build
from ..files.atomic import workspace
from ..spec.units import hertz_text
from .console import activity, warn
from .planning import planned
from .synth import print_result


def run(args: Namespace) -> None:
    spec, board = load(args.spec), board_named(args.board)
    if spec.chip and spec.chip.vendor_tool:
        warn(
            f"the spec is planned for the {spec.chip.name}, but is built for the {board.title}'s "
            f"{board.device().name}; only {spec.chip.vendor_tool} makes bitstreams for the former"
        )
    design = planned(spec, args.spec)
    clock = board_clock(design, board)
    if (given := clock.hertz) != spec.clock_rate:
        warn(
            f"the {board.title} cannot make {hertz_text(spec.clock_rate)}; the nearest above is "
            f"{hertz_text(given)}, on which the core gives the same samples"
        )
    with workspace(args.keep) as folder, activity() as progress:
        built = build(
            design, board, clock, args.output, folder, args.baud, args.seed, progress.status
        )
    print(f"{spec.name}: {design.structure}, with self-test and serial link, on the {board.title}")
    print_result(built.routed)
    print(f"Wrote {built.bitstream}, which runs at {hertz_text(built.clock)} and {args.baud} baud.")
