"""Several designs as one: the sections of a user's chain, or of a resampler in stages."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from ..base.ports import Control
from ..spec import Spec
from ..spec.units import hertz_text
from .controls import asked_for
from .datapath import Datapath
from .design import Design
from .noise import Noise


def joined(spec: Spec, sections: Sequence[Design]) -> Datapath:
    controls: dict[str, Control] = {}
    from_tables: set[str] = set()  # The ports that [controls] adds come last.
    ports, notes, warnings = [], [], []
    for number, section in enumerate(sections, 1):
        names = {
            control.name: f"{control.name}_{number}" if control.name in controls else control.name
            for control in section.datapath.controls
        }
        for control in section.datapath.controls:
            name = names[control.name]
            count_bits = control.count_bits and _most_between(sections[: number - 1]).bit_length()
            controls[name] = replace(control, name=name, count_bits=count_bits)
        from_tables |= {names[control.name] for control in asked_for(section.spec)}
        ports.append(names)
        notes += [f"Stage {number}: {note}" for note in section.datapath.notes]
        own = section.datapath.warnings + section.noise_warnings
        warnings += [f"stage {number}: {warning}" for warning in own]
    noises = _noises(sections)
    return Datapath(
        spec=spec,
        stages=tuple(each for section in sections for each in section.datapath.stages),
        delay=sum(
            s.datapath.delay * float(spec.sample_rate / s.spec.sample_rate) for s in sections
        ),
        error=noises[0].error,
        noises=noises,
        load=sum(section.datapath.load for section in sections),
        word_lengths={
            f"stage {n}": section.spec.output.bits for n, section in enumerate(sections, 1)
        },
        details={"stages": list(map(summary_of, sections))},
        controls=tuple(sorted(controls.values(), key=lambda control: control.name in from_tables)),
        notes=tuple(notes),
        warnings=tuple(warnings),
        sections=tuple(sections),
        ports=tuple(ports),
    )


def _most_between(sections: Sequence[Design]) -> int:
    """Inputs of the first, from one output of the last to the next with controls of its own."""
    each = (section.spec for section in sections)
    return math.prod(
        spec.period * (spec.inputs_per_output + (not spec.is_periodic)) for spec in each
    )


def _noises(sections: Sequence[Design]) -> tuple[Noise, ...]:
    """With every `rate` port at 0, and then with each at its narrowest band."""
    first = [section.noises[0] for section in sections]
    narrowest = [min(section.noises, key=lambda noise: noise.bandwidth) for section in sections]
    settings = [first] if first == narrowest else [first, narrowest]
    return tuple(reduce(Noise.then, each) for each in settings)


def summary_of(section: Design) -> str:
    return f"{section.structure} to {hertz_text(section.spec.out_rate)}"
