"""Why a structure was chosen."""

from ..pipeline.cells import cells_for
from ..pipeline.circuit import Cost
from ..spec import Spec
from .aim import Aim
from .candidates import Candidate, Uncosted
from .capacity import RESOURCES, Capacity, usage


def share_text(share: float) -> str:
    return f"{share:.1%}"


def reason(spec: Spec, chosen: str, candidates: list[Candidate]) -> str:
    """Why the chosen structure was chosen, given the ranking of them all."""
    viable = [candidate for candidate in candidates if candidate.design]
    winner = next(candidate for candidate in viable if candidate.structure == chosen)
    rival = next((candidate for candidate in viable if candidate is not winner), None)
    if any(isinstance(candidate.refusal, Uncosted) for candidate in candidates):
        if spec.structure == "auto":
            return f"Of the structures that were costed, {chosen} does best."
        return f"The spec asks for {chosen}."
    if winner.excess == 0 and rival and rival.excess:
        return f"Only {chosen} fits{_shortfall(spec, rival)}."
    if spec.structure != "auto":
        if rival and rival.rank < winner.rank:
            return f"The spec asks for {chosen}, but {_advantage(rival, winner)}."
        return f"The spec asks for {chosen}, and no other structure is cheaper."
    if rival is None:
        return f"Only {chosen} suits this job."
    if rival.rank < winner.rank:
        return f"It is {chosen} that suits the whole chain best."
    opening = "The conventional mixer wins here" if chosen == "mixer" else "The cheapest wins"
    return f"{opening}: {_advantage(winner, rival)}."


def reason_elsewhere(spec: Spec, chosen: str, recosted: list[Candidate]) -> str:
    """Beside a table of another target's costs, whose figures it has to quote."""
    agrees = recosted[0].structure == chosen and Aim.of(spec).name == "area"
    if agrees and not any(each.excess for each in recosted if each.cost):
        return reason(spec, chosen, recosted)
    return f"The choice is made for the {spec.target} target, so that every target has one model."


def _shortfall(spec: Spec, loser: Candidate) -> str:
    if loser.cost is None:
        return ""
    capacity = Capacity.of(spec)
    name = next(iter(capacity.over(loser.cost)))
    wanted = f"{usage(loser.cost)[name]} {RESOURCES[name]}"
    if name == "logic":  # What has to fit includes a margin, which the table does not show.
        wanted = f"{round(loser.cost.luts)} LUTs and {loser.cost.registers} registers"
    return f": {loser.structure} takes {wanted}, which is too many"


def _advantage(winner: Candidate, loser: Candidate) -> str:
    assert winner.cost and loser.design
    ours = winner.cost
    theirs = loser.cost or Cost(multipliers=round(loser.design.datapath.load))
    names, aim = (winner.structure, loser.structure), Aim.of(loser.design.spec)
    if aim.name == "share" and loser.cost and aim.amount(ours) < aim.amount(theirs):
        few, many = (share_text(aim.amount(cost)) for cost in (ours, theirs))
        return f"{names[0]} takes less of the device than {names[1]}, {few} against {many}"
    prices = cells_for(loser.design.spec.target).prices
    savings = (
        (prices.multiplier, "multipliers", ours.multipliers, theirs.multipliers),
        (prices.block_ram, "block RAMs", ours.block_rams, theirs.block_rams),
        (1, "LUTs", round(ours.luts), round(theirs.luts)),
        (prices.register, "registers", ours.registers, theirs.registers),
    )
    # What the spec asks to be least goes first, where the two differ in it.
    named = {"multipliers": savings[:1], "block_rams": savings[1:2], "logic": savings[2:]}
    rows = [row for row in named.get(aim.name, ()) if row[2] < row[3]] or savings
    _, what, fewer, more = max(rows, key=lambda row: row[0] * (row[3] - row[2]))
    if fewer >= more:
        return f"{names[0]} costs the same as {names[1]}"
    about = "about " if loser.cost is None else ""
    return f"{names[0]} takes fewer {what} than {names[1]}, {fewer} against {about}{more}"
