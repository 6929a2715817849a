"""Builds a design in other styles, which spend one resource to save another."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..base.effort import SECOND, metered, step
from ..pipeline.cells import Style
from ..pipeline.circuit import Cost
from ..spec.chips import LARGEST
from .aim import Aim
from .candidates import Candidate, best_first, built
from .capacity import usage

# So many candidates are built in other styles.
_MOST_TRADED = 3
# No more styles are built once those so far have cost this much: while nothing fits, and after.
# Building is paid for every time, so the same ones are built in every process.
_TO_FIT, _TO_IMPROVE = 8 * SECOND, 3 * SECOND
# No trade brings a core with more logic than this onto a device.
_HOPELESS_LOGIC = 5 * LARGEST.logic
# A trade moves cost between resources, so a candidate with so much more in all will not catch up.
_HOPELESS_BULK = 1.25
# Settings of `Style.logic_memory`, from the most block RAMs to the fewest.
_LOGIC_MEMORIES = (1 / 16, 1 / 4, 1, 2, 4, 8, 16)
# Where logic is scarce, a DSP block counts for this part of its usual worth.
_IDLE_MULTIPLIER = 0.1
# Where it is the registers that count as logic, and not the LUTs, one counts so many times.
_SCARCE_REGISTERS = (2, 8)


def traded(candidates: Sequence[Candidate], aim: Aim) -> list[Candidate]:
    """These costed candidates, and the other styles that were tried of the most promising."""
    found, tries = list(candidates), 0
    with metered() as meter, step("trading one resource for another"):
        start = meter.spent

        def may_go_on(latest: Candidate) -> bool:
            fits = not (latest.excess and found[0].excess)
            return meter.spent - start < (_TO_IMPROVE if fits else _TO_FIT)

        for each in candidates:
            if tries < _MOST_TRADED and may_go_on(each) and _has_hope(each, found[0], aim):
                found = best_first([*found, *_Styles(each, aim, may_go_on).searched()])
                tries += 1
    return found


def _has_hope(candidate: Candidate, best: Candidate, aim: Aim) -> bool:
    if not (candidate.cost and best.cost and aim.scarcest(candidate.cost)):
        return False
    if aim.device and usage(candidate.cost)["logic"] > _HOPELESS_LOGIC:
        return False
    if best.excess or candidate is best:
        return True
    most = 1 if aim.name == "area" else _HOPELESS_BULK
    return aim.bulk(candidate.cost) < most * aim.bulk(best.cost)


def neighbours(candidate: Candidate) -> list[Candidate]:
    """The same design with fewer blocks of each kind, and with more."""
    assert candidate.design and candidate.cost
    style, multipliers = candidate.design.style, candidate.cost.multipliers
    styles = [
        replace(style, most_multipliers=most) for most in {0, multipliers // 2} if multipliers
    ]
    styles += [replace(style, logic_memory=_LOGIC_MEMORIES[-1])] * bool(candidate.cost.block_rams)
    styles += [replace(_on_dsp_blocks(style), logic_memory=_LOGIC_MEMORIES[1])]
    return [_in_style(candidate, each) for each in styles]


def _in_style(candidate: Candidate, style: Style) -> Candidate:
    assert candidate.design
    restyled = replace(candidate, design=candidate.design.styled(style))
    return built(restyled, candidate.design.spec.target)


def _on_dsp_blocks(style: Style) -> Style:
    return replace(
        style, most_multipliers=None, small_product=0, spare_bits=3, multiplierless=False
    )


class _Styles:
    """A descent among the styles of one design. Each step spends less of what is then scarcest."""

    def __init__(self, start: Candidate, aim: Aim, may_go_on: Callable[[Candidate], bool]) -> None:
        assert start.design and start.cost
        self._start, self._aim, self._may_go_on = start, aim, may_go_on
        self._best = start.design.style
        self._tried = {self._best: start}

    def searched(self) -> list[Candidate]:
        """Those that it has built."""
        relieved: set[str | None] = {None}
        while (scarcest := self._scarcest(self._best)) not in relieved:
            relieved.add(scarcest)
            if scarcest == "logic":
                self._save_logic()
            else:
                self._save_blocks(self._best)
        return [each for each in self._tried.values() if each is not self._start]

    def _cost(self, style: Style) -> Cost | None:
        """None if there is no time left to build it."""
        if style not in self._tried:
            if not self._may_go_on(self._tried[self._best]):
                return None
            self._tried[style] = _in_style(self._start, style)
            self._best = min(self._best, style, key=lambda each: self._tried[each].rank)
        return self._tried[style].cost

    def _scarcest(self, style: Style) -> str | None:
        cost = self._cost(style)
        return self._aim.scarcest(cost) if cost else None

    def _save_logic(self) -> None:
        """Registers give way to RAM, and small memories to block RAM. Then products go to DSP
        blocks, and back if too many do."""
        usual, cost = self._best, self._cost(self._best)
        for worth in _SCARCE_REGISTERS if cost and usage(cost)["logic"] > round(cost.luts) else ():
            self._cost(replace(usual, register_worth=worth, delays_in_ram=True))
        for size in reversed([size for size in _LOGIC_MEMORIES if size < self._best.logic_memory]):
            style = replace(self._best, logic_memory=size, delays_in_ram=True)
            if self._scarcest(style) != "logic" or style != self._best:
                break
        lean = _on_dsp_blocks(self._best)
        for style in (lean, replace(lean, multiplier_worth=_IDLE_MULTIPLIER)):
            self._save_blocks(style)

    def _save_blocks(self, style: Style) -> None:
        """Of whichever kind is scarcest in this style, if either is."""
        if not (cost := self._cost(style)):
            return
        if (scarcest := self._aim.scarcest(cost)) == "multipliers":
            allowed = self._aim.limits.most.get(scarcest, cost.multipliers)
            counts = reversed(range(min(cost.multipliers, allowed + 1)))
            self._bisect([replace(style, most_multipliers=most) for most in counts], scarcest)
        elif scarcest == "block_rams":
            sizes = (size for size in _LOGIC_MEMORIES if size > style.logic_memory)
            self._bisect([replace(style, logic_memory=size) for size in sizes], scarcest)

    def _bisect(self, styles: Sequence[Style], resource: str) -> None:
        """Each takes less of the resource than the one before. The best lies where it stops being
        the scarcest, and that is often at the first."""
        low, high, place = 0, len(styles), 0
        while low < high:
            if self._scarcest(styles[place]) == resource:
                low = place + 1
            else:
                high = place
            place = (low + high) // 2
