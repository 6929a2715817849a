"""A bank of FIR filters: folded, polyphase, and with multipliers shared over spare clocks."""

import operator
from collections.abc import Sequence
from functools import partial, reduce
from itertools import groupby

import numpy as np
from amaranth import Value

from ..pipeline.adders import Sum, accumulate, gathered
from ..pipeline.burst import Burst
from ..pipeline.channels import Crossing, in_step, interleaved
from ..pipeline.memory import address_bits
from ..pipeline.multiplier import scale, shift_add, weighted_sum
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, joined, latest
from .schedule import Bank, MacSchedule, schedule
from .windows import LEAD, Pattern, windows

# A ROM this shallow is made of LUTs, in which unused addresses cost nothing.
_PADDED_DEPTH = 64


def filter_bank(
    kernel: np.ndarray,
    x: Sequence[Wire],
    outputs: Timeline,
    chosen_set: Wire | None = None,
    multiplierless: bool = False,
    fanout: int = 1,
) -> list[Wire]:
    """y[o] = Σ kernel[set, o, part, lag] · x[part][n − lag], at full precision.

    `outputs` is x's frames, or a timeline that decimates or repeats those. Each multiplier takes
    a product in each clock between outputs; an adder tree joins the multipliers, and an accumulator
    joins the clocks. With a `fanout`, each channel gives so many in turn.

    x may have several lanes, one after another. Lags then count samples, back from the last lane.

    A `multiplierless` bank has one set, and makes every product at once from shifts and adds.
    """
    line, channels = x[0].line, x[0].line.channels * fanout
    lanes, places = len(x) // kernel.shape[2], _places(kernel, len(x))
    kernel = kernel * np.array([not wire.is_constant for wire in x])[places]
    banks = schedule(kernel, 1 if multiplierless else outputs.spacing // channels, lanes)
    slots = max((bank.slots for bank in banks), default=1)
    keeps_step = multiplierless or outputs is line.frames and slots <= line.spacing
    outputs = (
        in_step(line, outputs) if keeps_step and fanout == 1 else interleaved(outputs, channels)
    )
    y = [Wire.constant(outputs, 0)] * kernel.shape[1]
    if not banks:
        return y
    if slots > 1:
        outputs.circuit.remark(f"Each output takes {slots} clocks, which `slot` counts.")
    start = max(latest(x) + 2 - LEAD, line.origin + 2) + Crossing(line, outputs).skew
    burst = Burst(outputs, slots, start)
    if chosen_set and chosen_set.line is not outputs:
        chosen_set = chosen_set.on(outputs)
    address, stride = _coefficient_address(burst, chosen_set, len(kernel))
    sides = partial(_patterns, slots=slots, places=places, lanes=lanes)
    samples = windows(
        x,
        burst,
        [p for bank in banks for mac_schedule in bank.mac_schedules for p in sides(mac_schedule)],
    )
    peaks = np.array([max(wire.hi, -wire.lo) for wire in x], object)[places]
    bound = (np.abs(kernel) * peaks).sum(axis=(2, 3)).max(axis=0)

    def operand(mac_schedule: MacSchedule) -> Wire:
        near, *far = (samples[pattern] for pattern in sides(mac_schedule))
        if not far:
            return near
        usual = next(each.fold for each in mac_schedule if each and each.fold)
        folds = np.array([each.fold if each else usual for each in mac_schedule])
        return outputs.circuit.once(
            (near, far[0], *folds.tolist()),
            lambda: (scale(far[0], folds, burst.slot, "fold") + near).total(name="folded"),
        )

    def product(mac_schedule: MacSchedule) -> Sum:
        outputs.circuit.remark(_description(mac_schedule, x))
        table = np.zeros((len(kernel), stride), kernel.dtype)
        for slot, each in enumerate(mac_schedule):
            table[:, slot] = each.coefficients if each else 0
        return scale(operand(mac_schedule), table.ravel(), address)

    def in_adders(mac_schedules: list[MacSchedule]) -> Sum:
        numbers = [
            int(each.coefficients[0])
            for mac_schedule in mac_schedules
            for each in mac_schedule
            if each
        ]
        outputs.circuit.remark(
            f"Past samples, mirrored ones added first, times {_listed(numbers)}."
        )
        return weighted_sum(list(map(operand, mac_schedules)), numbers)

    for bank in banks:
        most = max(bound[output] for output in bank.outputs)
        if multiplierless:
            products = in_adders(bank.mac_schedules)
        else:
            products = gathered(burst.line, map(product, bank.mac_schedules))
        outputs.circuit.remark(_sum_description(bank))
        total = products.total(most, "product_sum")
        if bank.slots > len(bank.outputs):
            total = accumulate(total, _restart(bank, outputs, total.time), bank.slots, most)
        for output, taken in bank.outputs.items():
            y[output] = burst.pick(total, taken[-1]).within(-bound[output], bound[output])
    return y


def _description(mac_schedule: MacSchedule, x: Sequence[Wire]) -> str:
    runs = []
    for part, products in groupby(filter(None, mac_schedule), lambda each: each.part):
        first, *rest = (each.lag for each in products)
        runs.append(f"{x[part].stem} at lag {first}" + (f" to {rest[-1]}" if rest else ""))
    folds = ", with the mirrored lag added or taken off first" * any(
        p and p.fold for p in mac_schedule
    )
    return f"A coefficient times {', then '.join(runs)}{folds}."


def _sum_description(bank: Bank) -> str:
    turns = (f"output {n} in slots {taken[0]} to {taken[-1]}" for n, taken in bank.outputs.items())
    return "The sum of those products" + f": {', '.join(turns)}" * (bank.slots > 1) + "."


def _listed(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:12])) + " and so on" * (len(numbers) > 12)


def _places(kernel: np.ndarray, wires: int) -> np.ndarray:
    """By part and lag, which of the input's wires has that sample."""
    parts, lanes = kernel.shape[2], wires // kernel.shape[2]
    return (lanes - 1 - np.arange(kernel.shape[3]) % lanes) * parts + np.arange(parts)[:, None]


def _patterns(
    mac_schedule: MacSchedule, slots: int, places: np.ndarray, lanes: int
) -> list[Pattern]:
    """What a MAC reads on one side of its pre-adder and, if it folds, on the other."""

    def sample(part: int, lag: int) -> tuple[int, int]:
        return int(places[part, lag]), lag // lanes

    idle = (None,) * (slots - len(mac_schedule))
    near = tuple(sample(p.part, p.lag) if p else None for p in mac_schedule) + idle
    far = tuple(sample(p.part, p.mirror) if p and p.fold else None for p in mac_schedule) + idle
    return [near, far] if any(far) else [near]


def _coefficient_address(burst: Burst, chosen_set: Wire | None, sets: int) -> tuple[Wire, int]:
    """set·stride + slot, and the stride."""
    if chosen_set is None or sets == 1:
        return burst.slot, burst.slots
    if burst.slots == 1:
        return chosen_set, 1
    bits = address_bits(burst.slots)
    if sets << bits > _PADDED_DEPTH and burst.slots != 1 << bits:
        start = burst.spread(
            shift_add(chosen_set, burst.slots).total().within(0, sets * burst.slots)
        )
        return (Sum.of(start) + burst.slot).total(sets * burst.slots - 1), burst.slots
    return joined(burst.spread(chosen_set), burst.slot, bits), 1 << bits


def _restart(bank: Bank, line: Timeline, time: int) -> Value:
    before = (line.strobe(time + slots.start - 2) for slots in bank.outputs.values())
    return line.circuit.register("restart", reduce(operator.or_, before))
