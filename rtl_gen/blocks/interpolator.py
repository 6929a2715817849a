"""A polyphase interpolator, in whichever arrangement and form is the smallest.

Multiplexed: each output is one filter of the slow side's past, with its branch as the set.
At once: every branch is worked out for each input, and then they leave one after another. That
lets mirrored branches fold, and fixed coefficients be shifts and adds; but each needs a register.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.ports import fewest_lanes
from ..numeric.integers import branches
from ..pipeline.adders import Sum
from ..pipeline.burst import repeat_number, repeated
from ..pipeline.channels import held, interleaved
from ..pipeline.multiplier import shift_add
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, joined, latest, select
from .forms import Form, forms, smallest, with_rounded_products
from .schedule import products

_MOST_AT_ONCE = 32
# Clocks from the start of an output until its coefficients are known.
_LEAD = 4


@dataclass(frozen=True, eq=False)
class _Job:
    #: By set, output of a beat's, output part, input part and lag. With one lane, the outputs are
    #: the branches.
    kernel: np.ndarray
    #: L, and the output's lanes.
    up_factor: int
    lanes: int
    x: Sequence[Wire]
    chosen_set: Wire
    outputs_from: Callable[[int], Timeline]
    finish: Callable[[Wire], Wire]

    @property
    def factor(self) -> int:
        """The output's beats for each of the input's."""
        return self.kernel.shape[1] // self.lanes

    @property
    def sets_by_beat(self) -> np.ndarray:
        """With a set for each beat of each set."""
        return self.kernel.reshape(len(self.kernel) * self.factor, -1, *self.kernel.shape[3:])


@dataclass(frozen=True)
class _Arrangement:
    build: Callable[[_Job], list[Wire]]
    shares_multiplier: bool = False


def interpolator(
    kernel: np.ndarray,
    factors: tuple[int, ...],
    x: Sequence[Wire],
    outputs_from: Callable[[int], Timeline],
    chosen_set: Wire | None = None,
    finish: Callable[[Wire], Wire] = lambda total: total,
    lane_sets: np.ndarray | None = None,
    time_slice: int = 0,
    has_free_multiplier: bool = False,
    dropped: int = 0,
) -> list[Wire]:
    """finish(y[o]), where y[o][mL + p] = Σ kernel[set, o, part, p + kL] · x[part][m − k].

    There is one factor, or one for each set. `outputs_from` gives the outputs' frames, from about
    the time that it is told.

    x may have several lanes, one after another; and so has y, where its outputs need them. Each
    lane then takes the set lane_sets[chosen_set, lane].

    Within its `time_slice`, an output may use a multiplier and block RAMs that other stages share.
    With bits `dropped`, the sums are those of `rounded_products`.
    """
    rows = branches(kernel, factors)
    line = x[0].line.frames
    lanes = len(x) // kernel.shape[2]
    if lanes > 1:
        places = np.zeros((1, lanes), int) if lane_sets is None else lane_sets
        padding = ([(0, 0)] * 4 + [(lanes - 1 - lane, lane)] for lane in range(lanes))
        rows = np.concatenate(list(map(np.pad, (rows[each] for each in places.T), padding)), axis=1)
    width, clocks = fewest_lanes(lanes * min(factors), line.spacing // x[0].line.channels)
    chosen_set = chosen_set if chosen_set and len(rows) > 1 else Wire.constant(line, 0)
    job = _Job(rows, max(factors), width, x, chosen_set, outputs_from, finish)
    if dropped:
        form = with_rounded_products(rows.reshape(1, -1, *rows.shape[3:]), dropped)
        return _at_once(form, [], job)
    fewest = lanes * min(factors) // width

    def trial(arrangement: _Arrangement, wires: list[Wire]) -> None:
        outputs = partial(repeated, wires[0].line, fewest)
        arrangement.build(replace(job, x=wires[1:], chosen_set=wires[0], outputs_from=outputs))

    choices = list(_arrangements(job, clocks, time_slice, is_fixed=len(factors) == 1))
    if fewest == 1 < job.factor:  # With a factor of 1 in the list, a trial would repeat nothing.
        del choices[1:]
    wires = [job.chosen_set, *x]
    best = smallest(
        choices, trial, wires, lambda way: has_free_multiplier and way.shares_multiplier
    )
    return best.build(job)


def _arrangements(
    job: _Job, clocks: int, time_slice: int, is_fixed: bool
) -> Iterator[_Arrangement]:
    """`clocks` lie between two outputs."""
    for form in forms(job.sets_by_beat, job.x, clocks, time_slice=time_slice):
        yield _Arrangement(partial(_multiplexed, form), form.shares_multiplier)
    if not is_fixed or job.factor > _MOST_AT_ONCE:
        return
    kernel, pairs = _folded(job.kernel, job.up_factor)
    rows = kernel.reshape(len(kernel), -1, *kernel.shape[3:])
    clocks, beats = clocks * job.factor, int(len(rows) == 1)
    for form in forms(rows, job.x, clocks, lanes=job.lanes, may_be_adders=True, beats=beats):
        # With one branch, any other form has been offered already.
        if job.up_factor > 1 or form.is_multiplierless:
            yield _Arrangement(partial(_at_once, form, pairs))


def _ready(job: _Job, wires: Sequence[Wire]) -> int:
    """When the outputs can start, without overtaking the last channel's wires."""
    line = wires[0].line
    stride = line.frames.spacing // job.factor // line.channels
    return latest(wires) + (line.channels - 1) * max(line.spacing - stride, 0)


def _set_of_beat(job: _Job) -> Wire:
    """set·L + branch, on the outputs' timeline."""
    time = _ready(job, job.x) - _LEAD
    outputs = job.outputs_from(time)
    branch = repeat_number(outputs, job.factor, time + 1)
    if job.chosen_set.is_constant:
        return branch
    if job.factor == 1:
        return job.chosen_set
    if job.factor.bit_count() == 1:
        chosen = job.chosen_set.standing(outputs, branch.time)
        return joined(chosen, branch, job.factor.bit_length() - 1)
    most = len(job.kernel) * job.factor - 1
    start = shift_add(job.chosen_set, job.factor).total(name="first_set").within(0, most)
    return (Sum.of(start.standing(outputs, branch.time)) + branch).total(most, "set")


def _multiplexed(form: Form, job: _Job) -> list[Wire]:
    chosen = _set_of_beat(job)
    # It is cheaper for the newest sample to wait for the coefficients than for all of its past.
    wait = chosen.time + 1 if not form.is_serial and job.x[0].line.channels == 1 else 0
    x = [part.at(max(part.time, wait)) for part in job.x]
    return form.build(x, chosen.line, chosen, job.finish)


def _at_once(form: Form, pairs: Sequence[tuple[int, int]], job: _Job) -> list[Wire]:
    line = job.x[0].line.frames
    wires = job.lanes * job.kernel.shape[2]
    y = form.build(job.x, line, job.chosen_set, lambda total: total)
    peak = max(max(part.hi, -part.lo) for part in job.x)
    bound = (np.abs(job.kernel).sum(axis=(3, 4), dtype=object) * peak).max(axis=0).ravel()
    for first, second in pairs:
        line.circuit.remark("Two mirrored branches, from their sum and their difference.")
        twice = Sum.of(y[first]) + y[second], Sum.of(y[first]) - y[second]
        y[first], y[second] = (each.total(2 * bound[first], "unfolded") >> 1 for each in twice)
    outputs = job.outputs_from(_ready(job, y))
    time = _ready(job, y) + 1
    line.circuit.remark("The branches leave in turn.")
    y = held(y, interleaved(outputs, y[0].line.channels), max(time, outputs.origin + 1))
    branch = repeat_number(outputs, job.factor, latest(y)).on(y[0].line)
    return [job.finish(select(branch, y[wire::wires])) for wire in range(wires)]


def _folded(kernel: np.ndarray, factor: int) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Branches that mirror each other give way to their sum and their difference, each of which
    mirrors itself. Returns the new kernel, and those pairs by output·parts + part."""
    _, outputs, parts, *_ = kernel.shape
    lags, phases = np.nonzero(kernel[:, -factor:].any(axis=(0, 2, 3)).T)
    ends = (lags * factor + phases)[[0, -1]].sum() if len(lags) else 0
    folded, pairs = kernel.copy(), []
    for branch, part in np.ndindex(outputs, parts):
        if (mirror := branch // factor * factor + int(ends - branch) % factor) > branch:
            near = kernel[:, branch, part]
            far = kernel[:, mirror, part]
            before = len(products(near)) + len(products(far))
            is_alike = np.array_equal(*(np.abs(row).sum(axis=2) for row in (near, far)))
            if is_alike and len(products(near + far)) + len(products(near - far)) < before:
                folded[:, branch, part], folded[:, mirror, part] = near + far, near - far
                pairs.append((branch * parts + part, mirror * parts + part))
    return folded, pairs
