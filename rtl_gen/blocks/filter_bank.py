"""A bank of FIR filters: folded, polyphase, and with multipliers shared over spare clocks."""

import operator
from collections.abc import Sequence
from functools import partial, reduce
from itertools import groupby, starmap

import numpy as np
from amaranth import Value

from ..pipeline.adders import Sum, accumulate, gathered
from ..pipeline.burst import Burst
from ..pipeline.channels import Crossing, in_step, interleaved
from ..pipeline.mac import Pair, as_wire, multiply_accumulate, pre_added
from ..pipeline.memory import lookup
from ..pipeline.multiplier import scale, shift_add, weighted_sum
from ..pipeline.storage import address_bits
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, joined, latest
from .schedule import Bank, MacSchedule, all_folded, schedule
from .windows import LEAD, Pattern, windows

# A ROM this shallow is made of LUTs, in which unused addresses cost nothing.
_PADDED_DEPTH = 64
# The windows of so many MACs are read one after another, for a column of DSP slices. More would
# need deeper buffers, as new samples keep arriving meanwhile.
_MOST_STAGGERED = 8
# A comment in the Verilog gives up to so many coefficients.
_MOST_LISTED = 12


def filter_bank(
    kernel: np.ndarray,
    x: Sequence[Wire],
    outputs: Timeline,
    chosen_set: Wire | None = None,
    multiplierless: bool = False,
    fanout: int = 1,
    windows_in_ram: bool = False,
    is_regular: bool = False,
) -> list[Wire]:
    """y[o] = Σ kernel[set, o, part, lag] · x[part][n − lag], at full precision.

    `outputs` is x's frames, or a timeline that decimates or repeats those. Each multiplier takes
    a product in each clock between outputs; an adder tree joins the multipliers, and an accumulator
    joins the clocks. With a `fanout`, each channel gives so many, interleaved.

    x may have several lanes, one after another. Lags then count samples, back from the last lane.

    A `multiplierless` bank has one set, and makes every product at once from shifts and adds.
    With `windows_in_ram`, even a burst that is short enough for registers reads circular buffers.
    If it `is_regular`, it may take more multipliers, but has simpler windows: see `schedule`.
    """
    line = x[0].line
    channels = line.channels * fanout
    lanes = len(x) // kernel.shape[2]
    is_varying = np.array([not wire.is_constant for wire in x])
    kernel = kernel * is_varying[places_of(kernel, len(x))]
    banks = schedule(
        kernel, 1 if multiplierless else outputs.spacing // channels, lanes, is_regular
    )
    slots = max((bank.slots for bank in banks), default=1)

    keeps_step = multiplierless or outputs is line.frames and slots <= line.spacing
    outputs = (
        in_step(line, outputs) if keeps_step and fanout == 1 else interleaved(outputs, channels)
    )
    y = [Wire.constant(outputs, 0)] * kernel.shape[1]
    if not banks:
        return y

    burst = _burst(x, outputs, slots)
    macs = _Macs(kernel, x, burst, chosen_set, banks, windows_in_ram)
    bounds = bounds_of(kernel, x)
    for bank in banks:
        bound = max(bounds[output] for output in bank.outputs)
        if multiplierless:
            total = _summed(macs.in_adders(bank), bank, outputs, bound)
        else:
            total = macs.in_one_slice(bank, bound) or _summed(
                macs.on_multipliers(bank), bank, outputs, bound
            )
        for output, taken in bank.outputs.items():
            y[output] = burst.pick(total, taken[-1]).within(-bounds[output], bounds[output])
    return y


def _burst(x: Sequence[Wire], outputs: Timeline, slots: int) -> Burst:
    """It starts so that its first addresses are ready as soon as the newest sample is."""
    line = x[0].line
    if slots > 1:
        outputs.circuit.remark(f"Each output takes {slots} clocks, which `slot` counts.")
    start = max(latest(x) + 2 - LEAD, line.origin + 2)
    return Burst(outputs, slots, start + Crossing(line, outputs).skew)


def bounds_of(kernel: np.ndarray, x: Sequence[Wire]) -> np.ndarray:
    """The largest magnitude of each output, in any set."""
    peaks = np.array([max(wire.hi, -wire.lo) for wire in x], object)
    return (np.abs(kernel) * peaks[places_of(kernel, len(x))]).sum(axis=(2, 3)).max(axis=0)


class _Macs:
    """The products of all of the banks: past samples, pre-adders and coefficients."""

    def __init__(
        self,
        kernel: np.ndarray,
        x: Sequence[Wire],
        burst: Burst,
        chosen_set: Wire | None,
        banks: Sequence[Bank],
        windows_in_ram: bool,
    ) -> None:
        self._kernel = kernel
        self._x = x
        self._burst = burst
        self._circuit = burst.parent.circuit
        if chosen_set and chosen_set.line is not burst.parent:
            chosen_set = chosen_set.on(burst.parent)
        self._address, self._stride = _coefficient_address(burst, chosen_set, len(kernel))
        self._sides = partial(
            _patterns,
            slots=burst.slots,
            places=places_of(kernel, len(x)),
            lanes=len(x) // kernel.shape[2],
        )
        self._macs = {bank: list(map(self._folded, bank.mac_schedules)) for bank in banks}
        delays: dict[Pattern, int] = {}
        for macs in self._macs.values():
            for (mac, _), delay in zip(macs, self._staggered(len(macs))):
                delays |= {side: min(delay, delays.get(side, delay)) for side in self._sides(mac)}
        self._samples = windows(x, burst, delays, windows_in_ram)

    def _folded(self, mac: MacSchedule) -> tuple[MacSchedule, int]:
        """A product with bits too many could not be added up in a slice."""
        folded, extra_bits = all_folded(mac, self._circuit.cells.multiplier_bits)
        return (mac, 0) if extra_bits and self._circuit.cells.has_slices else (folded, extra_bits)

    def _staggered(self, count: int) -> list[int]:
        """By how many clocks each of a bank's MACs is to be late."""
        in_columns = self._circuit.cells.has_slices and self._burst.line.spacing == 1
        # It lets the tables be read later too. With no tables, a `Sum` sees to the delays.
        is_worth_it = not self._address.is_constant and self._circuit.may_multiply(count)
        return [number % _MOST_STAGGERED * (in_columns and is_worth_it) for number in range(count)]

    def in_one_slice(self, bank: Bank, bound: int) -> Wire | None:
        """The sums of a bank with a single MAC, if a DSP slice can also accumulate them."""
        (mac, _), *others = self._macs[bank]
        accumulates = bank.slots > len(bank.outputs) and not all(p.trivial for p in mac if p)
        if others or not accumulates or not self._circuit.cells.has_slices:
            return None
        self._circuit.remark(f"{_description(mac, self._x)} {_sum_description(bank)}")
        operand = self._operand(mac)
        coefficient = lookup(self._table(mac), self._address, operand.time, "coefficient")
        restart = partial(_restart, bank, self._burst.parent)
        return multiply_accumulate(operand, coefficient, restart, bound)

    def on_multipliers(self, bank: Bank) -> Sum:
        return gathered(self._burst.line, starmap(self._product, self._macs[bank]))

    def in_adders(self, bank: Bank) -> Sum:
        """There is one set and one slot, so each schedule has one constant coefficient."""
        macs = bank.mac_schedules
        numbers = [int(each.coefficients[0]) for mac in macs for each in mac if each]
        self._circuit.remark(f"Past samples, mirrored ones added first, times {_listed(numbers)}.")
        return weighted_sum([as_wire(self._operand(mac)) for mac in macs], numbers)

    def _product(self, mac: MacSchedule, extra_bits: int) -> Sum:
        self._circuit.remark(_description(mac, self._x))
        product = scale(self._operand(mac), self._table(mac), self._address)
        return Sum.of(product.total() >> extra_bits) if extra_bits else product

    def _table(self, mac: MacSchedule) -> np.ndarray:
        table = np.zeros((len(self._kernel), self._stride), self._kernel.dtype)
        for slot, each in enumerate(mac):
            if each:
                table[:, slot] = each.coefficients
        return table.ravel()

    def _operand(self, mac: MacSchedule) -> Wire | Pair:
        """The sample for each slot, after the pre-adder if there is one."""
        sides = [self._samples[pattern] for pattern in self._sides(mac)]
        if len(sides) == 1:
            return sides[0]
        near, far = sides
        # An idle slot takes a sign that is in use, so that a constant sign stays constant.
        usual = next(each.fold for each in mac if each and each.fold)
        signs = np.array([each.fold if each else usual for each in mac])

        def pre_adder() -> Wire | Pair:
            return pre_added(scale(far, signs, self._burst.slot, "fold") + near, "folded")

        return self._circuit.once((near, far, *signs.tolist()), pre_adder)


def _summed(products: Sum, bank: Bank, outputs: Timeline, bound: int) -> Wire:
    """An adder tree joins the multipliers, and an accumulator joins an output's slots."""
    outputs.circuit.remark(_sum_description(bank))
    total = products.total(bound, "product_sum")
    if bank.slots == len(bank.outputs):
        return total
    rests = len(bank.outputs) == 1 and bank.slots < outputs.spacing
    return accumulate(total, _restart(bank, outputs, total.time), bank.slots, bound, rests=rests)


def _description(mac: MacSchedule, x: Sequence[Wire]) -> str:
    runs = []
    for part, products in groupby(filter(None, mac), lambda each: each.part):
        first, *rest = (each.lag for each in products)
        runs.append(f"{x[part].stem} at lag {first}" + (f" to {rest[-1]}" if rest else ""))
    text = f"A coefficient times {', then '.join(runs)}"
    if any(each and each.fold for each in mac):
        text += ", with the mirrored lag added or taken off first"
    return f"{text}."


def _sum_description(bank: Bank) -> str:
    if bank.slots == 1:
        return "The sum of those products."
    spans = (f"output {n} in slots {taken[0]} to {taken[-1]}" for n, taken in bank.outputs.items())
    return f"The sum of those products: {', '.join(spans)}."


def _listed(numbers: Sequence[int]) -> str:
    text = ", ".join(map(str, numbers[:_MOST_LISTED]))
    return f"{text} and so on" if len(numbers) > _MOST_LISTED else text


def places_of(kernel: np.ndarray, wires: int) -> np.ndarray:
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
