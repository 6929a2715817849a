"""rtl-gen plan"""

import json
from argparse import Namespace
from dataclasses import dataclass

from ..api import load
from ..emit.breakdown import (
    SAVING_HEADINGS,
    STAGE_HEADINGS,
    TRADE_OFF_HEADINGS,
    TradeOff,
    driver,
    parts,
    saving_rows,
)
from ..emit.manifest import manifest
from ..emit.summary import Choice, facts, fit, headline, stages
from ..planner.advice import Savings, savings
from ..planner.choice import choose, other_trade_offs
from ..shell.core import Core
from ..structures.design import Design, sketch
from .console import print_table
from .planning import planning


@dataclass(frozen=True)
class _Findings:
    """All that takes time to work out about a design."""

    design: Design
    core: Core
    choice: Choice
    stages: list["_Findings"]

    @classmethod
    def of(cls, design: Design, target: str) -> "_Findings":
        core = sketch(design, target)
        choice = Choice.of(design, target)
        return cls(design, core, choice, [cls.of(stage, target) for stage in stages(design)])


def _record(found: _Findings, target: str) -> dict[str, object]:
    record = manifest(found.design, found.core, target)
    record |= {"reason": found.choice.reason, "candidates": found.choice.entries}
    record["parts"] = [part.entry for part in parts(found.design, found.core)]
    if found.stages:
        record["stages"] = [_record(stage, target) for stage in found.stages]
    return record


def _show_choice(title: str, found: _Findings) -> None:
    print(f"{title}: {headline(found.design)}")
    if not found.stages:
        print_table(found.choice.headings, found.choice.rows, text=2)
        print(*found.choice.remarks, found.choice.reason, *found.design.notes, sep="\n")


def _show_facts(found: dict[str, object]) -> None:
    for name, value in found.items():
        print(f"  {name:<22} {value}")


def _show(found: _Findings, target: str) -> None:
    design, core = found.design, found.core
    _show_choice(design.spec.name, found)
    modules = parts(design, core)
    print_table(STAGE_HEADINGS, (part.row for part in modules), text=2)
    _show_facts(facts(design, core) | fit(design, core, target))
    for number, stage in enumerate(found.stages, 1):
        _show_choice(f"\nstage {number}", stage)
        _show_facts(facts(stage.design, stage.core))
    print(f"\n{driver(modules)}")


def _sharing(found: _Findings, others: list[TradeOff]) -> dict[str, object]:
    record: dict[str, object] = {"trade_offs": [each.entry for each in others]}
    if device := found.choice.device:
        cost = found.core.cost
        record |= {"share": round(device.share(cost), 4), "copies": device.copies(cost)}
    return record


def _show_trade_offs(others: list[TradeOff]) -> None:
    if others:
        columns = len(TRADE_OFF_HEADINGS) - (others[0].share is None)
        print_table(TRADE_OFF_HEADINGS[:columns], (each.row[:columns] for each in others), text=2)
        print("`minimize` and `[budget]` lead the plan towards one of these.")


def _show_savings(changes: Savings) -> None:
    if changes.found:
        print_table(SAVING_HEADINGS, saving_rows(changes))
    if not changes.is_complete:
        print("Not every change that might save was tried, as this job takes long to plan.")
    elif not changes.found:
        print("No small change to the clock, the response or the output was found to save much.")


def run(args: Namespace) -> None:
    spec = load(args.spec)
    target = args.target or spec.target
    with planning(spec, args.spec) as design:
        found = _Findings.of(design, target)
        # They are planned for the spec's own target, as the choice is.
        others = list(map(TradeOff.of, other_trade_offs(design))) if target == spec.target else []
        changes = None if args.json else savings(design, target, choose)
    if changes is None:
        print(json.dumps(_record(found, target) | _sharing(found, others), indent=2))
    else:
        _show(found, target)
        _show_trade_offs(others)
        _show_savings(changes)
