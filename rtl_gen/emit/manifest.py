"""NAME.json: what a core is, for people and for scripts."""

import json
from dataclasses import asdict
from fractions import Fraction

import numpy as np

from ..numeric.mask import Levels
from ..pipeline.circuit import Cost
from ..shell.core import Core
from ..spec import MixingSpec, MultirateSpec
from ..structures.datapath import Setting
from ..structures.design import Design
from .ports import ports

FORMAT = 1


def _hertz(rate: Fraction) -> float:
    return int(rate) if rate.denominator == 1 else float(rate)


def resources(cost: Cost) -> dict[str, int]:
    return {name: round(amount) for name, amount in cost.amounts.items()}


def notes(design: Design) -> list[str]:
    return [*design.notes, *(f"Warning: {warning}." for warning in design.warnings)]


def _response(levels: Levels) -> dict[str, float]:
    # Adding 0 turns −0.0 into 0.0.
    found = {"ripple": round(levels.ripple, 5), "attenuation": round(levels.attenuation, 2) + 0}
    return found if levels.tolerance is None else found | {"tolerance": round(levels.tolerance, 2)}


def manifest(design: Design, core: Core, target: str) -> dict[str, object]:
    spec, datapath = design.spec, design.datapath
    found: dict[str, object] = {
        "format": FORMAT,
        "name": spec.name,
        "kind": spec.kind,
        "structure": design.structure,
        "target": target,
        "ports": [asdict(port) for port in ports(design)],
        "controls": {
            c.name: {"default": c.default, "min": c.lo, "max": c.hi, "meaning": c.meaning}
            | ({"step": c.step} if c.step > 1 else {})
            for c in datapath.controls
        },
        "sample_rate": _hertz(spec.sample_rate),
        "output_rate": _hertz(spec.out_rate),
        "clock": _hertz(spec.clock_rate),
        "input": {"bits": spec.input.bits, "complex": spec.input.complex},
        "output": {"bits": spec.output.bits, "complex": spec.out_complex, "gain": spec.output.gain},
        "delay": design.delay,
        "latency": core.latency,
        "reset_clocks": core.flush_time,
        "predicted_error": round(datapath.error, 3),
        "allowed_error": round(design.allowed_error, 3),
        "word_lengths": dict(datapath.word_lengths),
        "resources": resources(core.cost),
        "details": dict(datapath.details),
        "notes": notes(design),
    }
    if spec.has_lanes:
        found["lanes"] = {
            "input": spec.input.lanes,
            "output": spec.out_lanes,
            "period": spec.period,
        } | ({"keeps_back": True} if datapath.keeps_back else {})
    if spec.sink.channels > 1:
        found["channels"] = {"input": spec.channels, "output": spec.sink.channels}
    if isinstance(spec, MixingSpec):
        found["centers"] = list(map(_hertz, spec.center))
    if spec.device:
        found["device"] = spec.device
    if datapath.levels:
        found["response"] = _response(datapath.levels)
    elif datapath.sections:
        each = (stage.datapath.levels for stage in datapath.sections)
        found["stage_responses"] = [_response(levels) for levels in each if levels]
    if design.taps is not None and not (isinstance(spec, MultirateSpec) and spec.factor_range):
        found["settings"] = list(map(_setting, datapath.settings))
        found["taps"] = _listed(design.taps)
    return found


def _listed(taps: np.ndarray) -> list[object]:
    return (np.c_[taps.real, taps.imag] if np.iscomplexobj(taps) else taps).tolist()


def _setting(setting: Setting) -> dict[str, object]:
    stages = [vars(stage) | {"taps": _listed(stage.taps)} for stage in setting.stages]
    return {"delay": setting.delay, "stages": stages}


def manifest_text(design: Design, core: Core, target: str) -> str:
    return json.dumps(manifest(design, core, target), indent=2) + "\n"
