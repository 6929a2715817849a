"""The structures that a job is offered, and their designs for it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ..base.errors import Inapplicable, Unsuitable
from ..numeric.mask import estimated_length
from ..spec import (
    DownconverterSpec,
    FilterSpec,
    MixingSpec,
    MultirateSpec,
    ResamplerSpec,
    Spec,
    limits,
)
from ..structures import CONVERTERS, FILTERS, RESAMPLERS, cascade, channelizer, fir
from ..structures.cascade.single import SingleFilter
from ..structures.channelizer.grid import Grid
from ..structures.design import Design
from ..structures.structure import Offer, S
from .candidates import Candidate, bids
from .noise import with_max_error
from .resampling import as_filter
from .room import Room
from .split import cascades

_CASCADES = ("multistage", "cic")
_SINGLE = (fir.FILTER.name, *(each.name for each in fir.CONVERTERS))
# One filter longer than this takes seconds to design, which is not spent if a cascade will win.
_SLOW_TO_DESIGN = 1000
_MOST_RECEIVERS = 24

#: By a structure's name, what designs the job with it, in one way or several.
Offers = dict[str, Callable[[], Iterable[Design]]]


def offers_for(spec: Spec) -> Offers:
    """Of any kind but a chain."""
    if isinstance(spec, ResamplerSpec):
        return bound(spec, RESAMPLERS) | _as_filters(spec)
    if isinstance(spec, MixingSpec):
        offers, plain = bound(spec, CONVERTERS), "mixer"
    else:
        assert isinstance(spec, FilterSpec)
        offers, plain = bound(spec, FILTERS), "fir"
    if len(spec.factors) > 1:
        offers = dict.fromkeys(offers, _has_one_rate) | {plain: partial(_single, spec, plain)}
    elif isinstance(spec, MixingSpec) and spec.is_simultaneous:
        offers[plain] = partial(_single, spec, plain)
    elif plain == "mixer" and Room.of(spec).most:
        offers[plain] = partial(_with_cordic, spec, offers[plain])
    if isinstance(spec, DownconverterSpec):
        offers[channelizer.NAME] = partial(_channelizers, spec)
    if max(spec.factors) > 1 or spec.structure in _CASCADES:
        offers |= {name: partial(cascades, spec, name) for name in _CASCADES}
    return _for_many(spec, offers) if spec.fanout > _MOST_RECEIVERS else offers


def _channelizers(spec: DownconverterSpec) -> Iterator[Design]:
    return (replace(design, spec=spec) for design in channelizer.designs(with_max_error(spec)))


def _for_many(spec: Spec, offers: Offers) -> Offers:
    """So many receivers take long to cost, and a channelizer is sure to be smaller."""
    assert isinstance(spec, DownconverterSpec)
    try:
        Grid.of(spec)
        why, key = f"{spec.fanout} centres on a grid are a channelizer's job", "structure"
    except Inapplicable as refusal:
        if spec.fanout <= limits.CENTERS:
            return offers
        why, key = (
            f"only a channelizer has over {limits.CENTERS}, and it {refusal.problem}",
            "center",
        )

    def refused() -> Iterator[Design]:
        raise Unsuitable(why, key=key)

    kept = {channelizer.NAME, spec.structure if spec.fanout <= limits.CENTERS else ""}
    return {name: offer if name in kept else refused for name, offer in offers.items()}


def _as_filters(spec: ResamplerSpec) -> Offers:
    def designs(name: str) -> Iterator[Design]:
        offer = offers_for(as_filter(spec)).get(name, _changes_no_rate)
        return (replace(design, spec=spec) for design in offer())

    return {name: partial(designs, name) for name in (*(f.name for f in FILTERS), *_CASCADES)}


def _changes_no_rate() -> Iterator[Design]:
    raise Inapplicable("is for a change of rate", key="structure")


def _has_one_rate() -> Iterator[Design]:
    raise Inapplicable("cannot change its rate; remove the key", key="structure")


def _single(spec: MultirateSpec, structure: str) -> Iterator[Design]:
    return cascade.designs(structure, spec, SingleFilter(spec))


def _with_cordic(spec: MultirateSpec, usual: Callable[[], Iterable[Design]]) -> list[Design]:
    """Where multipliers are counted, a single filter may have a cascade's leaner mixers too."""
    return [*usual(), *_single(spec, "mixer")]


def bound(spec: S, structures: Iterable[Offer[S]]) -> Offers:
    def designs(structure: Offer[S]) -> Iterator[Design]:
        yield replace(structure.design(with_max_error(spec)), spec=spec)

    return {structure.name: partial(designs, structure) for structure in structures}


def bids_for(spec: Spec, offers: Offers, rivals: Sequence[Candidate] = ()) -> list[Candidate]:
    """`rivals` have been designed already."""
    staged = [each for name in _CASCADES if name in offers for each in bids(name, offers[name])]
    hopeless = _outdone(spec, [*rivals, *staged])
    single = (
        [Candidate(name, refusal=hopeless)] if hopeless and name in _SINGLE else bids(name, offer)
        for name, offer in offers.items()
        if name not in _CASCADES
    )
    return [each for found in single for each in found] + staged


def _outdone(spec: Spec, rivals: Sequence[Candidate]) -> Unsuitable | None:
    """Why one long filter is not designed, where a cascade is very likely to be smaller."""
    loads = [
        each.design.datapath.load for each in rivals if each.structure in _CASCADES and each.design
    ]
    if loads and isinstance(spec, ResamplerSpec):
        spec = as_filter(spec)
    if not (loads and isinstance(spec, MultirateSpec) and spec.bands):
        return None
    length = estimated_length(spec.bands) * max(spec.factors) // spec.factor
    load = length * spec.sink.parts / 2 / min(spec.factors) / spec.pace
    if length > 2 * _SLOW_TO_DESIGN or length > _SLOW_TO_DESIGN and load > 2 * min(loads) + 2:
        return Unsuitable(f"needs about {length} taps, so it was not costed")
    return None
