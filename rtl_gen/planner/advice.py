"""For a job that does not fit: by how much, and which changes would make it."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice

from ..base.errors import InputError, Unsuitable
from ..pipeline.circuit import Cost
from ..spec import MultirateSpec, ResamplerSpec, Spec
from ..spec.chain import ChainSpec
from ..spec.chips import CHIPS
from ..spec.tables import Budget
from ..spec.units import hertz_text
from .room import RESOURCES, Room, needs

_MOST_CHANGES = 2

#: What the best candidate for a spec costs, whether or not it fits.
Costing = Callable[[Spec], Cost | None]


def misfit(spec: Spec, structure: str, cost: Cost, costing: Costing) -> Unsuitable:
    """Every change that it names has been planned, and fits."""
    room, wanted = Room.of(spec), needs(cost)
    over = room.over(cost)
    lacks = " and ".join(
        f"{wanted[name]} {RESOURCES[name]} ({by} more than {room.most[name]})"
        for name, by in over.items()
    )

    def fits(changed: Spec) -> bool:
        try:
            found = costing(changed)
        except InputError:
            return False
        return bool(found and not Room.of(changed).over(found))

    firsts = (next((text for text, each in kind if fits(each)), "") for kind in _changes(spec))
    changes = [*islice(filter(None, firsts), _MOST_CHANGES), *_more_room(spec, cost, fits)]
    remedy = "it would fit with " + ", or with ".join(changes) if changes else _HOPELESS
    budgeted = [name for name in over if getattr(spec.budget, name) is not None]
    return Unsuitable(
        f"nothing fits: the nearest, {structure}, takes {lacks}; {remedy}",
        key=f"budget.{budgeted[0]}" if budgeted else "device",
    )


_HOPELESS = "no one change is enough, so raise the clock and ask less of the response together"


def _more_room(spec: Spec, cost: Cost, fits: Callable[[Spec], bool]) -> Iterator[str]:
    if not (spec.chip and Room.on(spec.chip).over(cost)):
        wanted = needs(cost)
        yield " and ".join(f"budget.{name} = {wanted[name]}" for name in Room.of(spec).over(cost))
        return
    fast_enough = (chip for chip in CHIPS if chip.most_mhz * 1e6 >= spec.clock_rate)
    larger = {chip.logic: chip for chip in reversed(list(fast_enough))}
    for _, chip in sorted(larger.items()):
        moved = spec.changed(device=chip.name, budget=Budget())
        if chip.logic > spec.chip.logic and fits(moved):
            yield f'device = "{chip.name}"' + " and no budget" * (spec.budget != Budget())
            return


def _changes(spec: Spec) -> Iterator[Iterator[tuple[str, Spec]]]:
    """Each kind of change, the mildest of its kind first."""
    yield _faster_clocks(spec)
    if not isinstance(spec, ChainSpec):
        yield _more_error(spec)
    if isinstance(spec, MultirateSpec | ResamplerSpec):
        yield _wider_gaps(spec)
        yield _less_attenuation(spec)


def _faster_clocks(spec: Spec) -> Iterator[tuple[str, Spec]]:
    most = (spec.chip.most_mhz if spec.chip else max(chip.most_mhz for chip in CHIPS)) * 1e6
    fastest = math.floor(most / spec.clock_rate)
    for times in sorted({min(each, fastest) for each in (2, 4, 16, fastest)} - {0, 1}):
        clock = spec.clock_rate * times
        yield f'clock = "{hertz_text(clock)}"', spec.changed(clock=clock)


def _more_error(spec: Spec) -> Iterator[tuple[str, Spec]]:
    if not spec.output.given("noise_figure", "max_error"):
        output = spec.output.changed(noise_figure=0.5)
        yield "output.noise_figure = 0.5", spec.changed(output=output)


def _wider_gaps(spec: MultirateSpec | ResamplerSpec) -> Iterator[tuple[str, Spec]]:
    """Of a lowpass, by giving up some of its passband."""
    response = spec.response
    if not response or getattr(response, "is_given", False) or getattr(response, "length", None):
        return
    passband, stopband = (
        edge[0] if isinstance(edge, tuple) and len(edge) == 1 else edge
        for edge in (response.passband, response.stopband)
    )
    if not (isinstance(passband, Fraction) and isinstance(stopband, Fraction)):
        return
    for times in (Fraction(3, 2), 2, 4):
        if 0 < (edge := stopband - times * (stopband - passband)) < passband:
            keys = {"passband": edge if isinstance(spec, ResamplerSpec) else (edge,)}
            changed = spec.changed(response=response.changed(**keys))
            yield f'response.passband = "{hertz_text(edge)}"', changed


def _less_attenuation(spec: MultirateSpec | ResamplerSpec) -> Iterator[tuple[str, Spec]]:
    response = spec.response
    for less in (10, 20) if response and response.passband else ():
        assert response
        if (attenuation := response.attenuation - less) >= 30:
            changed = response.changed(attenuation=attenuation)
            yield f"response.attenuation = {attenuation:g}", spec.changed(response=changed)
