"""Planned stages, joined."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from ...base.ports import Control
from ...spec import Spec
from ...spec.units import hertz_text
from ...structures.datapath import Datapath
from ...structures.design import Design
from ...structures.noise import Noise


@dataclass(frozen=True, kw_only=True, eq=False)
class ChainDatapath(Datapath):
    stages: tuple[Design, ...]
    #: For each stage, the chain's name for each of its control ports.
    ports: tuple[Mapping[str, str], ...]


def joined(spec: Spec, stages: Sequence[Design]) -> ChainDatapath:
    controls: dict[str, Control] = {}
    ports, notes, warnings = [], [], []
    for number, stage in enumerate(stages, 1):
        names = {
            control.name: f"{control.name}_{number}" if control.name in controls else control.name
            for control in stage.datapath.controls
        }
        controls |= {names[c.name]: replace(c, name=names[c.name]) for c in stage.datapath.controls}
        ports.append(names)
        notes += [f"Stage {number}: {note}" for note in stage.datapath.notes]
        own = stage.datapath.warnings + stage.noise_warnings
        warnings += [f"stage {number}: {warning}" for warning in own]
    noises = _noises(stages)
    return ChainDatapath(
        clocks=spec.clocks_per_sample,
        shift=0,
        delay=sum(s.datapath.delay * float(spec.sample_rate / s.spec.sample_rate) for s in stages),
        error=noises[0].error,
        noises=noises,
        load=sum(stage.datapath.load for stage in stages),
        word_lengths={f"stage {n}": stage.spec.output.bits for n, stage in enumerate(stages, 1)},
        details={"stages": [f"{s.structure} {_change(s.spec)}" for s in stages]},
        controls=tuple(controls.values()),
        notes=tuple(notes),
        warnings=tuple(warnings),
        stages=tuple(stages),
        ports=tuple(ports),
    )


def _noises(stages: Sequence[Design]) -> tuple[Noise, ...]:
    """With every `rate` port at 0, and then with each at its narrowest band."""
    first = [stage.noises[0] for stage in stages]
    narrowest = [min(stage.noises, key=lambda noise: noise.bandwidth) for stage in stages]
    settings = [first] if first == narrowest else [first, narrowest]
    return tuple(reduce(Noise.then, each) for each in settings)


def _change(spec: Spec) -> str:
    return f"to {hertz_text(spec.out_rate)}"
