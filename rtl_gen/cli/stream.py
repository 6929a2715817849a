"""rtl-gen stream"""

from argparse import Namespace
from contextlib import closing

import serial

from ..api import load
from ..base.errors import InputError
from ..board.boards import board_named
from ..board.host import Host
from ..board.simulated import SimulatedPort, board_sources
from ..board.top import FEWEST_CLOCKS_A_BIT, BoardTop
from ..structures.design import Design
from .console import Activity, activity
from .planning import planned
from .recordings import open_input, open_output, pieces, report_clipping

_READ_SECONDS = 0.1


def _opened(args: Namespace, design: Design, progress: Activity) -> serial.Serial | SimulatedPort:
    if args.simulate:
        # Only the ratio of clock to baud rate matters here, and the lowest is the quickest.
        target = board_named(args.board).device().family.target if args.board else "generic"
        top = BoardTop(design, target, FEWEST_CLOCKS_A_BIT * args.baud, args.baud)
        return SimulatedPort(top, board_sources(design, top, target), progress.status)
    try:
        return serial.Serial(
            args.port, args.baud, timeout=_READ_SECONDS, write_timeout=args.timeout
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"{error}; plug the board in, and see `python -m serial.tools.list_ports`", key="--port"
        ) from None


def run(args: Namespace) -> None:
    spec = load(args.spec)
    recording = open_input(args, spec)
    design = planned(spec, args.spec)
    inputs = pieces(args, recording, design)
    model, outputs = design.model(), 0
    with (
        open_output(args, spec, recording.count) as write,
        activity(recording.count) as progress,
        closing(_opened(args, design, progress)) as port,
    ):
        host = Host(design, port, max(1, round(args.timeout / _READ_SECONDS)))
        host.greet()
        progress.status("Streaming")
        for sent, y in host.exchange(model, inputs):
            write(y)
            outputs += len(y)
            progress.advance(sent)
    report_clipping(recording, model.clipped)
    where = "the simulated board" if args.simulate else "the board"
    print(f"PASS: the self-test passed, and all {outputs} outputs of {where} equal the model.")
