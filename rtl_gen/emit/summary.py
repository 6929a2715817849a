"""A design in words and figures, for the terminal, the datasheet and notebooks."""

from dataclasses import dataclass

from ..base.errors import Inapplicable
from ..pipeline.cells import cells_for
from ..planner.aim import Aim
from ..planner.candidates import Candidate, recosted
from ..planner.capacity import RESOURCES, Capacity, usage
from ..planner.choice import ranking
from ..planner.reasons import reason, reason_elsewhere, share_text
from ..shell.core import Core
from ..spec.chips import CHIPS
from ..spec.units import hertz_text, seconds_text
from ..structures.design import Design
from .manifest import resources

COLUMNS = {
    "multipliers": "multipliers",
    "rom_bits": "ROM bits",
    "block_rams": "block RAMs",
    "luts": "LUTs (est.)",
    "registers": "registers",
}


@dataclass(frozen=True)
class Choice:
    candidates: list[Candidate]
    chosen: str
    reason: str
    #: The spec's, where the costs are those of its target.
    device: Capacity | None = None

    @classmethod
    def of(cls, design: Design, target: str) -> "Choice":
        spec, chosen = design.spec, design.structure
        candidates = ranking(spec, design)
        if target == spec.target:
            return cls(candidates, chosen, reason(spec, chosen, candidates), Aim.of(spec).device)
        candidates = recosted(candidates, target)
        return cls(candidates, chosen, reason_elsewhere(spec, chosen, candidates))

    @property
    def headings(self) -> list[str]:
        return ["", "structure", *COLUMNS.values(), *["share"] * bool(self.device)]

    @property
    def entries(self) -> list[dict[str, object]]:
        """For each structure, its resources, or why it was `skipped`."""
        return list(map(_entry, self.candidates))

    @property
    def rows(self) -> list[list[object]]:
        return [
            [
                "*" if each.structure == self.chosen else "",
                each.structure,
                *map(resources(each.cost).get, COLUMNS),
                *([share_text(self.device.share(each.cost))] if self.device else []),
            ]
            for each in self.candidates
            if each.cost
        ]

    @property
    def remarks(self) -> list[str]:
        """Why structures were skipped, but for those that are simply meant for other jobs."""
        shown = (c for c in self.candidates if not (c.cost or isinstance(c.refusal, Inapplicable)))
        by_reason: dict[object, list[str]] = {}
        for each in shown:
            by_reason.setdefault(_entry(each)["skipped"], []).append(each.structure)
        return [f"Not {', '.join(names)}: {why}." for why, names in by_reason.items()]


def _entry(candidate: Candidate) -> dict[str, object]:
    entry: dict[str, object] = {"structure": candidate.structure}
    if candidate.cost:
        return entry | resources(candidate.cost)
    if candidate.design:
        load = round(candidate.design.datapath.load)
        why = f"needs about {load} multipliers, so it was not costed"
        return entry | {"multipliers": load, "skipped": why}
    return entry | {"skipped": candidate.refusal and candidate.refusal.problem}


def headline(design: Design) -> str:
    spec = design.spec
    rates = map(hertz_text, (spec.sample_rate, spec.out_rate, spec.clock_rate))
    counts = _counted("channel", spec.channels, spec.sink.channels)
    counts += _counted("lane", spec.input.lanes, spec.out_lanes)
    return "{}, {} in, {} out, {} clock".format(spec.kind, *rates) + counts


def _counted(noun: str, inputs: int, outputs: int) -> str:
    if inputs == outputs:
        return f", {inputs} {noun}s" if inputs > 1 else ""
    return f", {inputs} {noun}{'s' * (inputs > 1)} in and {outputs} out"


def _fact(name: str, value: object) -> tuple[str, object]:
    """A detail of the manifest, for people."""
    if isinstance(value, list):
        value = ", ".join(map(str, value))
    elif name.endswith(("_db", "_attenuation")):
        value = f"{value} dB"
    return name.removesuffix("_db").replace("_", " "), value


def facts(design: Design, core: Core) -> dict[str, object]:
    datapath = design.datapath
    # The stages have a table of their own.
    found = dict(_fact(name, value) for name, value in datapath.details.items() if name != "stages")
    if levels := datapath.levels:
        stopband = f"{levels.attenuation:.1f} dB stopband" if levels.attenuation else "no stopband"
        found["response"] = f"{levels.ripple:.3g} dB ripple, {stopband}, after quantisation"
        if levels.tolerance is not None:
            found["tolerance"] = f"within {levels.tolerance:.1f} dB of the given response"
    found["error"] = f"{datapath.error:.2f} LSB rms predicted, {design.allowed_error:.3g} allowed"
    through = seconds_text(design.delay / float(design.spec.sample_rate))
    clocks = seconds_text(core.latency / float(design.spec.clock_rate))
    found["delay"] = (
        f"{design.delay:g} input samples ({through}), plus {core.latency} clocks ({clocks})"
    )
    for control in datapath.controls:
        found[f"{control.name} port"] = f"{control.bits} bits: {control.meaning}"
    return found


def fit(design: Design, core: Core, target: str) -> dict[str, object]:
    """Its share of any budget, and of the spec's device or else of one that has this target."""
    spec, found = design.spec, dict[str, object]()
    chips = [chip for chip in CHIPS if chip.target == target and not chip.caution]
    chips = [chip for chip in chips if cells_for(target, chip.family) is design.cells(target)]
    fitting = (chip for chip in chips if not Capacity.on(chip).over(core.cost))
    if chip := spec.chip if spec.chip and target == spec.target else next(fitting, None):
        found["fits"] = f"{chip.name}: {_shares(Capacity.on(chip), core)}"
        found["share"] = _share(Capacity.on(chip), core)
    elif chips:
        shares = _shares(Capacity.on(chips[-1]), core)
        if Capacity.on(chips[-1]).holds(core.cost):
            shares += ", which leaves too little margin for an estimate"
        advice = "give `device` to have the plan fit it"
        found["DOES NOT FIT"] = f"{chips[-1].name}: {shares}; {advice}"
    if (budget := Capacity.budgeted(spec)).most:
        found["budget"] = _shares(budget, core)
    return found


def _share(device: Capacity, core: Core) -> str:
    copies, scarcest = device.copies(core.cost), device.scarcest(core.cost)
    fit = f"{copies} copies fit" if copies > 1 else "1 copy fits"
    return f"{share_text(device.share(core.cost))}, set by its {RESOURCES[scarcest]}; {fit}"


def _shares(capacity: Capacity, core: Core) -> str:
    wanted = usage(core.cost)
    return ", ".join(
        f"{wanted[key]} of {most} {RESOURCES[key]} ({wanted[key] / max(most, 1):.0%})"
        for key, most in capacity.most.items()
    )


def stages(design: Design) -> list[Design]:
    """Of a user's chain."""
    return list(design.datapath.sections) if design.structure == "chain" else []
