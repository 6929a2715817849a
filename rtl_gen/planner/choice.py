"""The choice among the structures that could do a job."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..base.effort import attempt, metered, step
from ..base.errors import InputError, Unsuitable
from ..design.load import check_load
from ..pipeline.circuit import Cost
from ..spec import ResamplerSpec, Spec, limits
from ..spec.chain import ChainSpec, in_stage
from ..structures.chain import joined
from ..structures.design import Design
from .advice import does_not_fit, tight_fit
from .aim import Aim, Weights
from .candidates import Candidate, best_first, best_of_each, built, candidates_of, costed, uncosted
from .capacity import Capacity
from .designers import Designers, candidates_for, designers_for, other_splits_for
from .noise import stages_with_max_error
from .resampling import STAGED, staged
from .trade_offs import best_together, trade_offs
from .trades import traded

# Multiplies a clock: fewer when only the choice is wanted than when the candidates are to be shown.
_WORTH_BUILDING, _WORTH_SHOWING = 64, 640


def choose(spec: Spec) -> Design:
    """The cheapest design that fits, of the structure that the spec names if it does. `device` can
    change the choice, but `--target` cannot, so one golden model serves every target."""
    with metered():
        best = _ranked(spec)[0]
        if best.excess and best.cost:
            if design := _within_margin(spec):
                return design
            raise does_not_fit(spec, best.structure, best.cost, _least_cost)
    assert best.design
    return best.design


def _within_margin(spec: Spec) -> Design | None:
    """One that fits by its estimate, but with too little margin to be sure of. It has a warning."""
    capacity = Capacity.of(spec)
    for each in _ranked(spec):
        if each.design and each.cost and capacity.holds(each.cost):
            path = each.design.datapath
            warnings = (*path.warnings, tight_fit(spec, each.cost))
            return replace(each.design, datapath=replace(path, warnings=warnings))
    return None


def ranking(spec: Spec, chosen: Design | None = None) -> list[Candidate]:
    """The best of every structure of the spec's kind, best first, whichever the spec names.

    A design that a chain has `chosen` stands for its structure, even if another is better alone.
    """
    with step("comparing structures"):
        ranked = _ranked(spec)
        own = [built(Candidate(chosen.structure, chosen), spec.target)] if chosen else []
        found = best_first(best_of_each([*own, *ranked]))
        unasked = {
            name: each for name, each in _designers(spec).items() if not _is_asked(spec, name)
        }
        others = attempt(partial(candidates_for, spec, unasked, ranked))
        found += map(uncosted, unasked) if others is None else others
        if not found[0].cost:
            found[0] = built(found[0], spec.target)
        shown = attempt(partial(costed, found, spec.target, _WORTH_SHOWING))
    if shown is None:
        shown = [
            uncosted(each.structure) if each.design and not each.cost else each for each in found
        ]
    return best_of_each(shown)


def other_trade_offs(design: Design) -> list[Candidate]:
    spec = design.spec
    chosen = built(Candidate(design.structure, design), spec.target)
    return trade_offs(chosen, _ranked(spec), Aim.of(spec))


# `plan` chooses and then ranks. A chain's spec has no hash, so this goes by identity.
# A stage of a chain may try several stages of its own.
_RECENT: deque[tuple[Spec, list[Candidate]]] = deque(maxlen=6 * limits.STAGES)


def _ranked(spec: Spec) -> list[Candidate]:
    """The candidates that the spec allows, in every style that was tried, best first."""
    if found := next((ranked for known, ranked in tuple(_RECENT) if known is spec), None):
        return found
    aim, candidates = Aim.of(spec), _in_usual_styles(spec)
    if (cost := candidates[0].cost) and (scarcest := aim.scarcest(cost)):
        others = _sparing(spec, candidates, aim.weights(scarcest))
        candidates = traded(best_first([*candidates, *others]), aim)
    _RECENT.append((spec, candidates))
    return candidates


def _in_usual_styles(spec: Spec) -> list[Candidate]:
    """Best first. One that has no rival and no limit to meet is not costed."""
    asked = {name: designer for name, designer in _designers(spec).items() if _is_asked(spec, name)}
    candidates = sorted(candidates_for(spec, asked), key=lambda candidate: candidate.design is None)
    if not (viable := sum(candidate.design is not None for candidate in candidates)):
        refusals = [candidate.refusal for candidate in candidates if candidate.refusal]
        raise max(refusals, key=_helpfulness)
    if viable > 1 or spec.minimize or Capacity.of(spec).most:
        return costed(candidates, spec.target, _WORTH_BUILDING)
    return candidates


def _sparing(spec: Spec, usual: list[Candidate], weights: Weights) -> list[Candidate]:
    """Cascades that are split in other ways, for these weights."""
    built_already = {each.structure for each in usual if each.cost}
    found = [
        each
        for name, designer in other_splits_for(spec, weights).items()
        if name in built_already
        for each in candidates_of(name, designer)
        if each.design
    ]
    return [each for each in costed(found, spec.target, _WORTH_BUILDING) if each.cost]


def _helpfulness(refusal: Unsuitable) -> int:
    """One that blames the choice of structure helps least where there was none."""
    if refusal.key in ("frequency_sampling.pipeline", "frequency_sampling.damping"):
        return -1  # It points to the recursive forms, which have refused too.
    return {"": 0, "structure": 0, "tunable": 0, "decimation": 2, "interpolation": 2}.get(
        refusal.key, 1
    )


def _is_asked(spec: Spec, structure: str) -> bool:
    return spec.structure in ("auto", structure)


def _least_cost(spec: Spec) -> Cost | None:
    return _ranked(spec)[0].cost


def _designers(spec: Spec) -> Designers:
    if isinstance(spec, ChainSpec):
        return {"chain": partial(_chain, spec)}
    if isinstance(spec, ResamplerSpec):
        return designers_for(spec) | {
            name: partial(staged, spec, name, _section) for name in STAGED
        }
    return designers_for(spec)


def _section(spec: Spec) -> Design:
    """Of a resampler. Whether it fits, and what to trade, is for the whole core to say."""
    design = _in_usual_styles(spec)[0].design
    assert design
    return design


def _chain(spec: ChainSpec) -> Iterator[Design]:
    rankings = []
    for number, stage in enumerate(stages_with_max_error(spec), 1):
        try:
            with step(f"stage {number}"):
                rankings.append(_ranked(stage))
        except InputError as error:
            raise in_stage(error, number) from None
    stages = tuple(each[0].design for each in rankings if each[0].design)
    if (aim := Aim.of(spec)).name != "area" and all(each[0].cost for each in rankings):
        stages = best_together(rankings, aim)
    path = joined(spec, stages)
    check_load(spec, path.load)
    yield Design(spec, "chain", path, spec.output.max_error)
