"""rtl-gen plan"""

import json
from argparse import Namespace

from ..api import load
from ..emit.breakdown import SAVING_HEADINGS, STAGE_HEADINGS, driver, parts, saving_rows
from ..emit.manifest import manifest
from ..emit.summary import HEADINGS, Choice, facts, fit, headline, stages
from ..structures.design import Design
from .console import print_table
from .planning import planned


def _record(design: Design, target: str) -> dict[str, object]:
    choice, core = Choice.of(design, target), design.core(target)
    record = manifest(design, core, target)
    record |= {"reason": choice.reason, "candidates": choice.entries}
    record["parts"] = [part.entry for part in parts(design, core)]
    return record | (
        {"stages": [_record(s, target) for s in stages(design)]} if stages(design) else {}
    )


def _show_choice(title: str, design: Design, target: str) -> None:
    print(f"{title}: {headline(design)}")
    if not stages(design):
        choice = Choice.of(design, target)
        print_table(HEADINGS, choice.rows, text=2)
        print(*choice.remarks, choice.reason, *design.notes, sep="\n")


def _show_facts(found: dict[str, object]) -> None:
    for name, value in found.items():
        print(f"  {name:<22} {value}")


def _show(design: Design, target: str) -> None:
    _show_choice(design.spec.name, design, target)
    core = design.core(target)
    modules = parts(design, core)
    print_table(STAGE_HEADINGS, (part.row for part in modules), text=2)
    _show_facts(facts(design, core) | fit(design, core, target))
    for number, stage in enumerate(stages(design), 1):
        _show_choice(f"\nstage {number}", stage, target)
        _show_facts(facts(stage, stage.core(target)))
    print(f"\n{driver(modules)}", flush=True)
    if rows := saving_rows(design, target):
        print_table(SAVING_HEADINGS, rows)
    else:
        print("No small change to the clock, the response or the output was found to save much.")


def run(args: Namespace) -> None:
    spec = load(args.spec)
    design, target = planned(spec, args.spec), args.target or spec.target
    if args.json:
        print(json.dumps(_record(design, target), indent=2))
    else:
        _show(design, target)
