# amaranth: UnusedElaboratable=no
"""A job's candidate structures, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from .blocks.circuit import Cost
from .chain.model import ChainModel
from .chain.plan import Stage, joined
from .chain.rtl import ChainCore
from .chain.split import multistage
from .datapath import MULTIPLIER_AREA, RAM_AREA, REGISTER_AREA, Datapath
from .errors import InputError, Unsuitable
from .spec import Spec
from .spec.chain import ChainSpec, in_stage
from .spec.kinds import DecimatingSpec
from .structures import STRUCTURES, Structure, check_load

# A candidate with no hope of winning is built, to be costed, only below so many multiplies a clock:
# fewer when only the choice is wanted than when the candidates are to be shown.
_WORTH_BUILDING, _WORTH_SHOWING = 64, 640


@dataclass
class Candidate:
    structure: Structure
    datapath: Datapath | None = None
    #: None where the candidate is unsuitable, or too large to be worth building.
    cost: Cost | None = None
    refusal: InputError | None = None

    @property
    def area(self) -> float:
        """In LUTs, with multipliers and block RAMs at their worth."""
        if self.cost is None:
            return self.datapath.load * MULTIPLIER_AREA if self.datapath else float("inf")
        blocks = self.cost.multipliers * MULTIPLIER_AREA + self.cost.block_rams * RAM_AREA
        return blocks + self.cost.luts + self.cost.registers * REGISTER_AREA


def planned(spec: Spec, structure: Structure) -> Candidate:
    try:
        datapath = structure.plan(spec)
        check_load(datapath.load)
    except Unsuitable as refusal:
        return Candidate(structure, refusal=refusal)
    return Candidate(structure, datapath)


def costed(spec: Spec, candidates: list[Candidate], target: str, most: int) -> list[Candidate]:
    """Builds each candidate's hardware to count its cost, and returns them cheapest first."""
    best = float("inf")
    for candidate in sorted(candidates, key=lambda candidate: candidate.area):
        datapath = candidate.datapath
        if datapath and (datapath.load < most or candidate.area < 2 * best):
            candidate.cost = candidate.structure.core(spec, datapath, target).cost
            best = min(best, candidate.area)
    return sorted(candidates, key=lambda candidate: candidate.area)


def _stage(spec: Spec, whole: bool = False) -> Stage:
    chosen = choose(spec, STRUCTURES[spec.kind] if whole else ())
    assert chosen.datapath
    return Stage(spec, chosen.structure, chosen.datapath)


def _chain(spec: ChainSpec) -> Datapath:
    stages = []
    for number, stage in enumerate(spec.stages, 1):
        try:
            stages.append(_stage(stage))
        except InputError as error:
            raise in_stage(error, number) from None
    return joined(spec, stages)


_CHAIN = Structure("chain", _chain, ChainModel, ChainCore)
_MULTISTAGE = Structure(
    "multistage", partial(multistage, planned=partial(_stage, whole=True)), ChainModel, ChainCore
)


def _offered(spec: Spec) -> Sequence[Structure]:
    if isinstance(spec, ChainSpec):
        return [_CHAIN]
    splits = isinstance(spec, DecimatingSpec) and (
        spec.decimation > 3 or spec.structure == "multistage"
    )
    return [*STRUCTURES[spec.kind], *[_MULTISTAGE] * splits]


def survey(spec: Spec, target: str = "generic") -> list[Candidate]:
    """Every structure of the spec's kind, cheapest first, whichever the spec names."""
    return costed(
        spec, [planned(spec, structure) for structure in _offered(spec)], target, _WORTH_SHOWING
    )


def choose(spec: Spec, among: Sequence[Structure] = ()) -> Candidate:
    """The structure that the spec names, or else the cheapest. No target changes the choice, so
    one golden model serves them all."""
    wanted = [s for s in among or _offered(spec) if spec.structure in ("auto", s.name)]
    candidates = [planned(spec, structure) for structure in wanted]
    if not (viable := [candidate for candidate in candidates if candidate.datapath]):
        refusals = [candidate.refusal for candidate in candidates if candidate.refusal]
        # A refusal that blames the choice of structure helps least where there was none.
        raise min(refusals, key=lambda refusal: refusal.key in ("", "structure", "tunable"))
    return viable[0] if len(viable) == 1 else costed(spec, viable, "generic", _WORTH_BUILDING)[0]


def reason(spec: Spec, chosen: str, candidates: list[Candidate]) -> str:
    """Why the chosen structure was chosen, given a survey."""
    viable = [candidate for candidate in candidates if candidate.datapath]
    winner = next(candidate for candidate in viable if candidate.structure.name == chosen)
    rival = next((candidate for candidate in viable if candidate is not winner), None)
    if spec.structure != "auto":
        if rival and rival.area < winner.area:
            return f"The spec asks for {chosen}, but {_advantage(rival, winner)}."
        return f"The spec asks for {chosen}, and no other structure is cheaper."
    if rival is None:
        return f"Only {chosen} can do this job."
    opening = "The conventional mixer wins here" if chosen == "mixer" else "The cheapest wins"
    return f"{opening}: {_advantage(winner, rival)}."


def _advantage(winner: Candidate, loser: Candidate) -> str:
    assert winner.cost and loser.datapath
    ours, theirs = winner.cost, loser.cost or Cost(multipliers=round(loser.datapath.load))
    savings = (
        (MULTIPLIER_AREA, "multipliers", ours.multipliers, theirs.multipliers),
        (RAM_AREA, "block RAMs", ours.block_rams, theirs.block_rams),
        (1, "LUTs", round(ours.luts), round(theirs.luts)),
        (REGISTER_AREA, "registers", ours.registers, theirs.registers),
    )
    _, what, few, many = max(savings, key=lambda row: row[0] * (row[3] - row[2]))
    names = winner.structure.name, loser.structure.name
    if few >= many:
        return f"{names[0]} costs the same as {names[1]}"
    return f"{names[0]} takes fewer {what} than {names[1]}, {few} against {many}"
