"""rtl-gen plan"""

import json
from argparse import Namespace

from ..emit.manifest import manifest, resources
from ..jobs import load
from ..planner import Candidate, reason, survey
from ..spec.units import hertz_text
from .console import print_table


def _entry(candidate: Candidate) -> dict[str, object]:
    entry: dict[str, object] = {"structure": candidate.structure.name}
    if candidate.cost:
        return entry | resources(candidate.cost)
    if candidate.datapath:
        load = round(candidate.datapath.load)
        return entry | {"skipped": f"needs about {load} multipliers, so it was not costed"}
    return entry | {"skipped": candidate.refusal and candidate.refusal.problem}


def run(args: Namespace) -> None:
    spec = load(args.spec)
    plan, candidates = spec.plan(), survey(spec)
    why, core = reason(spec, plan.structure, candidates), plan.create(target=args.target)
    if args.target != "generic":
        candidates = survey(spec, args.target)
    entries, datapath = [_entry(candidate) for candidate in candidates], plan._datapath
    if args.json:
        choice = {"reason": why, "candidates": entries}
        print(json.dumps(manifest(plan, core, args.target) | choice, indent=2))
        return
    print(
        f"{spec.name}: {spec.kind}, {hertz_text(spec.sample_rate)} in, "
        f"{hertz_text(spec.out_rate)} out, {hertz_text(spec.clock_rate)} clock"
    )
    columns = "multipliers", "rom_bits", "block_rams", "luts", "registers"
    print_table(
        ["", "structure", "multipliers", "ROM bits", "block RAMs", "LUTs (estimate)", "registers"],
        (
            ["*" * (e["structure"] == plan.structure), e["structure"], *(e[c] for c in columns)]
            for e in entries
            if "skipped" not in e
        ),
        text=2,
    )
    for entry in entries:
        if "skipped" in entry:
            print(f"Not {entry['structure']}: {entry['skipped']}.")
    print(why, *datapath.notes, sep="\n", end="\n\n")
    facts = {name.replace("_", " "): value for name, value in datapath.details.items()}
    if levels := datapath.levels:
        facts["response"] = f"{levels.ripple:.3g} dB ripple, {levels.attenuation:.1f} dB stopband"
    facts["error"] = f"{datapath.error:.2f} LSB rms predicted, {spec.output.max_error:g} allowed"
    facts["word lengths"] = ", ".join(f"{k} {bits}" for k, bits in datapath.word_lengths.items())
    facts["delay"] = f"{plan.delay:g} input samples, plus {core.latency} clocks"
    for control in datapath.controls:
        facts[f"{control.name} port"] = f"{control.bits} bits: {control.meaning}"
    for name, value in facts.items():
        print(f"  {name:<18}{value}")
