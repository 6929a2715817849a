"""The choice among the structures that could do a job."""

from collections import deque
from collections.abc import Iterator
from functools import partial

from ..base.effort import attempt, metered, step
from ..base.errors import InputError, Unsuitable
from ..design.load import check_load
from ..pipeline.circuit import Cost
from ..spec import ResamplerSpec, Spec, limits
from ..spec.chain import ChainSpec, in_stage
from ..structures.chain import joined
from ..structures.design import Design
from .advice import does_not_fit
from .candidates import Candidate, best_of_each, built, costed, traded, uncosted
from .capacity import Capacity
from .designers import Designers, candidates_for, designers_for
from .noise import stages_with_max_error
from .resampling import STAGED, staged

# Multiplies a clock: fewer when only the choice is wanted than when the candidates are to be shown.
_WORTH_BUILDING, _WORTH_SHOWING = 64, 640


def choose(spec: Spec) -> Design:
    """The cheapest design that fits, of the structure that the spec names if it does. `device` can
    change the choice, but `--target` cannot, so one golden model serves every target."""
    with metered():
        best = _ranked(spec)[0]
        if best.excess and best.cost:
            raise does_not_fit(spec, best.structure, best.cost, _least_cost)
    assert best.design
    return best.design


def ranking(spec: Spec) -> list[Candidate]:
    """The best of every structure of the spec's kind, best first, whichever the spec names."""
    with step("comparing structures"):
        ranked = _ranked(spec)
        found = best_of_each(ranked)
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


# `plan` chooses and then ranks. A chain's spec has no hash, so this goes by identity.
# A stage of a chain may try several stages of its own.
_RECENT: deque[tuple[Spec, list[Candidate]]] = deque(maxlen=6 * limits.STAGES)


def _ranked(spec: Spec) -> list[Candidate]:
    """The candidates that the spec allows, best first."""
    if found := next((ranked for known, ranked in tuple(_RECENT) if known is spec), None):
        return found
    asked = {name: designer for name, designer in _designers(spec).items() if _is_asked(spec, name)}
    candidates = sorted(candidates_for(spec, asked), key=lambda candidate: candidate.design is None)
    if not (viable := sum(candidate.design is not None for candidate in candidates)):
        refusals = [candidate.refusal for candidate in candidates if candidate.refusal]
        raise max(refusals, key=_helpfulness)
    if viable > 1 or Capacity.of(spec).most:
        candidates = traded(costed(candidates, spec.target, _WORTH_BUILDING))
    _RECENT.append((spec, candidates))
    return candidates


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
        return designers_for(spec) | {name: partial(staged, spec, name, _stage) for name in STAGED}
    return designers_for(spec)


def _stage(spec: Spec) -> Design:
    """Whether it fits is for the whole core to say."""
    design = _ranked(spec)[0].design
    assert design
    return design


def _chain(spec: ChainSpec) -> Iterator[Design]:
    stages = []
    for number, stage in enumerate(stages_with_max_error(spec), 1):
        try:
            with step(f"stage {number}"):
                stages.append(_stage(stage))
        except InputError as error:
            raise in_stage(error, number) from None
    path = joined(spec, stages)
    check_load(spec, path.load)
    yield Design(spec, "chain", path, spec.output.max_error)
