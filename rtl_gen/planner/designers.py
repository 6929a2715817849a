"""The structures that could do a job, and what designs it with each."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..base.errors import Inapplicable, Unsuitable
from ..spec import (
    DownconverterSpec,
    MixingSpec,
    MultirateSpec,
    ResamplerSpec,
    Spec,
    limits,
)
from ..stages import farrow, resonators
from ..stages.channelizer.grid import Grid
from ..structures.design import Design
from . import recipes
from .aim import Weights
from .any_factor import farrows
from .band_splitter import band_splitters
from .bare_cic import bare_cics
from .candidates import Candidate, candidates_of
from .capacity import Capacity
from .cascades import cascades, other_splits, whole_length
from .noise import with_max_error
from .recipes import Recipes, designs
from .resampling import as_filter

_CASCADES = ("multistage", "cic")
_SINGLE, _CHANNELIZER = ("fir", "translating", "derotating", "mixer"), "channelizer"
_SPLITTER, _FARROW = "band-splitter", "farrow"
_SAMPLING = {form: partial(recipes.frequency_sampling, form) for form in resonators.FORMS}
_FILTERS: dict[str, Callable[[Any], Recipes]] = {"fir": recipes.conventional, **_SAMPLING}
_CONVERTERS: dict[str, Callable[[Any], Recipes]] = {
    "translating": recipes.translating,
    "derotating": recipes.derotating,
    "mixer": recipes.conventional,
    **_SAMPLING,
}
# One filter longer than this takes seconds to design, which is not spent if a cascade will win.
_SLOW_TO_DESIGN = 1000
_MOST_RECEIVERS = 24

#: By a structure's name, what designs the job with it, in one way or several.
Designers = dict[str, Callable[[], Iterable[Design]]]


def designers_for(spec: Spec) -> Designers:
    """Of any kind but a chain."""
    if isinstance(spec, ResamplerSpec):
        return {form: partial(_farrows, form, spec) for form in farrow.FORMS} | _as_filters(spec)
    assert isinstance(spec, MultirateSpec)
    if spec.cic_order:
        return {"cic": partial(designs, spec, "cic", partial(bare_cics, spec))}
    any_factor: Designers = {_FARROW: partial(farrows, spec)}
    if spec.factor_range:
        return any_factor
    plain = "mixer" if isinstance(spec, MixingSpec) else "fir"
    designers: Designers = {
        name: partial(designs, spec, name, partial(recipe, spec))
        if name == plain or len(spec.factors) == 1
        else _has_one_rate
        for name, recipe in (_CONVERTERS if isinstance(spec, MixingSpec) else _FILTERS).items()
    }
    if isinstance(spec, MixingSpec):
        designers |= {form: partial(_quietly, spec, designers[form]) for form in resonators.FORMS}
        designers["mixer"] = partial(_table_first, spec, designers["mixer"])
        designers[_SPLITTER] = partial(designs, spec, _SPLITTER, partial(band_splitters, spec))
    if isinstance(spec, DownconverterSpec):
        designers[_CHANNELIZER] = partial(
            designs, spec, _CHANNELIZER, partial(recipes.channelizer, spec)
        )
    if max(spec.factors) > 1 or spec.structure in _CASCADES:
        designers |= {name: partial(cascades, spec, name) for name in _CASCADES}
    designers |= any_factor
    return _for_many(spec, designers) if spec.fanout > _MOST_RECEIVERS else designers


def other_splits_for(spec: Spec, weights: Weights) -> Designers:
    """For the cascades that `designers_for` has found to suit the job."""

    def designer(name: str) -> Iterator[Design]:
        own = as_filter(spec) if isinstance(spec, ResamplerSpec) else spec
        assert isinstance(own, MultirateSpec)
        return (replace(design, spec=spec) for design in other_splits(own, name, weights))

    if isinstance(spec, MultirateSpec) and spec.cic_order:
        return {}
    return {name: partial(designer, name) for name in _CASCADES}


def _farrows(form: str, spec: ResamplerSpec) -> Iterator[Design]:
    allowing = with_max_error(spec)
    for design in designs(allowing, form, partial(recipes.resampler, form, allowing)):
        yield replace(design, spec=spec)


def _quietly(spec: MixingSpec, designer: Callable[[], Iterable[Design]]) -> Iterator[Design]:
    """For a structure that seldom suits such a job: its refusal shows only if it is asked for."""
    try:
        yield from designer()
    except Unsuitable as refusal:
        if spec.structure != "auto" or spec.frequency_sampling:
            raise
        raise Inapplicable(refusal.problem, key="structure") from None


def _table_first(spec: MixingSpec, designer: Callable[[], Iterable[Design]]) -> Iterator[Design]:
    """A CORDIC trades a few multipliers for thousands of registers. With no device to say which are
    scarce, a plain converter at a fixed centre has one only if its budget leaves no other way."""
    found = iter(designer())
    yield next(found)
    if spec.chip or spec.minimize or spec.tunable or spec.fanout > 1 or len(spec.factors) > 1:
        yield from found
    elif Capacity.of(spec).most:
        yield from (replace(design, is_reserve=True) for design in found)


def _for_many(spec: Spec, designers: Designers) -> Designers:
    """So many receivers take long to cost, and a channelizer is sure to be smaller, unless its FFT
    has more points for each input than there are centres."""
    assert isinstance(spec, DownconverterSpec)
    try:
        if Grid.of(spec).size > spec.factor * spec.fanout and spec.fanout <= limits.CENTERS:
            return designers
        why = f"{spec.fanout} centres on a grid are a channelizer's job"
        key = "structure"
    except Inapplicable as refusal:
        if spec.fanout <= limits.CENTERS:
            return designers
        why = f"only a channelizer has over {limits.CENTERS}, and it {refusal.problem}"
        key = "center"

    def refused() -> Iterator[Design]:
        raise Unsuitable(why, key=key)

    kept = {_CHANNELIZER, spec.structure if spec.fanout <= limits.CENTERS else ""}
    return {name: designer if name in kept else refused for name, designer in designers.items()}


def _as_filters(spec: ResamplerSpec) -> Designers:
    def as_filters(name: str) -> Iterator[Design]:
        designer = designers_for(as_filter(spec)).get(name, _changes_no_rate)
        return (replace(design, spec=spec) for design in designer())

    return {name: partial(as_filters, name) for name in (*_FILTERS, *_CASCADES)}


def _changes_no_rate() -> Iterator[Design]:
    raise Inapplicable("is for a change of rate", key="structure")


def _has_one_rate() -> Iterator[Design]:
    raise Inapplicable("cannot change its rate; remove the key", key="structure")


def candidates_for(
    spec: Spec, designers: Designers, rivals: Sequence[Candidate] = ()
) -> list[Candidate]:
    """`rivals` have been designed already."""
    staged = [
        each
        for name in _CASCADES
        if name in designers
        for each in candidates_of(name, designers[name])
    ]
    hopeless = _outdone(spec, [*rivals, *staged])
    single = (
        [Candidate(name, refusal=hopeless)]
        if hopeless and name in _SINGLE
        else candidates_of(name, designer)
        for name, designer in designers.items()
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
    if not (loads and isinstance(spec, MultirateSpec)) or spec.cic_order:
        return None
    spec = spec.filtered
    length = whole_length(spec, max(spec.factors))
    load = length * spec.sink.parts / 2 / min(spec.factors) / spec.clock_ratio * spec.groups
    if length > 2 * _SLOW_TO_DESIGN or length > _SLOW_TO_DESIGN and load > 2 * min(loads) + 2:
        return Unsuitable(f"needs about {length} taps, so it was not costed")
    return None
