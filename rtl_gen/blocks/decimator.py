"""A polyphase decimator, for any number of lanes. To a filter bank, the output's lanes are so many
more outputs, with their taps further back."""

from collections.abc import Sequence

import numpy as np

from ..numeric.integers import by_lane
from ..pipeline.counters import cycle_index
from ..pipeline.counting import decimated
from ..pipeline.decimation import Decimation
from ..pipeline.lanes import Lanes, flat, in_lanes
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire
from .forms import Finish, Form, forms, smallest, with_rounded_products


def decimator(
    kernel: np.ndarray,
    x: Lanes,
    decimation: Decimation,
    *,
    periods: Sequence[int] = (1,),
    selection: Sequence[Wire] = (),
    finish: Finish = lambda total: total,
    may_be_adders: bool = False,
    time_slice: int = 0,
    dropped: int = 0,
) -> Lanes:
    """finish(y[o]), where y[o][m] = Σ kernel[set, o, part, k] · x[part][mD − k].

    The sets go round in these `periods`. Where there are several of those, `selection` picks one
    for each of the output's lanes. `time_slice` is what it may take of a shared multiplier.
    With bits `dropped`, the sums are those of `rounded_products`.
    """
    outputs = decimation.outputs
    ages = decimation.ages
    wires = flat(x)
    clocks = outputs.spacing // wires[0].line.channels
    sets_by_lane, periods_in_beats = by_lane(periods, len(ages))
    selections: Sequence[Wire | None] = selection or [None] * len(ages)

    def lane_kernel(lane: int) -> np.ndarray:
        padding = [(0, 0)] * 3 + [(ages[lane], ages[0] - ages[lane])]
        return np.pad(kernel[sets_by_lane[:, lane]], padding)

    y: list[Wire] = []
    for own in dict.fromkeys(selections):
        lanes = [lane for lane, each in enumerate(selections) if each is own]
        rows = np.concatenate(list(map(lane_kernel, lanes)), axis=1)
        is_regular = own is None and len(periods_in_beats) == 1
        candidates = forms(
            rows,
            wires,
            clocks,
            lanes=len(ages),
            time_slice=time_slice,
            may_be_adders=may_be_adders,
            beats=decimation.beats * is_regular,
        )
        chosen_set = cycle_index(outputs, periods_in_beats, own)
        choices = [with_rounded_products(rows, dropped)] if dropped else list(candidates)
        form = _smallest(choices, wires, outputs, chosen_set, finish)
        y += form.build(wires, outputs, chosen_set, finish)
    return in_lanes(y, kernel.shape[1])


def _smallest(
    candidates: Sequence[Form], x: list[Wire], outputs: Timeline, chosen_set: Wire, finish: Finish
) -> Form:
    frames = x[0].line.frames
    beats = 1 if outputs is frames else max(outputs.spacing // frames.spacing, 2)

    def trial(form: Form, wires: list[Wire]) -> None:
        *own, own_set = wires
        kept = decimated(own[0].line, beats)
        kept.spacing = outputs.spacing
        form.build(own, kept, own_set.on(kept), finish)

    return smallest(
        candidates,
        trial,
        [*x, chosen_set],
        lambda form: form.shares_multiplier,
        lambda form: form.handicap,
    )
