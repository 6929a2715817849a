"""Several designs as one: the sections of a user's chain, or of a resampler in stages."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from ..base.ports import Control
from ..spec import Spec
from ..spec.units import hertz_text
from .datapath import Datapath
from .design import Design
from .noise import Noise


def joined(spec: Spec, sections: Sequence[Design]) -> Datapath:
    controls: dict[str, Control] = {}
    ports, notes, warnings = [], [], []
    for number, section in enumerate(sections, 1):
        names = {
            control.name: f"{control.name}_{number}" if control.name in controls else control.name
            for control in section.datapath.controls
        }
        controls |= {
            names[c.name]: replace(c, name=names[c.name]) for c in section.datapath.controls
        }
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
        controls=tuple(controls.values()),
        notes=tuple(notes),
        warnings=tuple(warnings),
        sections=tuple(sections),
        ports=tuple(ports),
    )


def _noises(sections: Sequence[Design]) -> tuple[Noise, ...]:
    """With every `rate` port at 0, and then with each at its narrowest band."""
    first = [section.noises[0] for section in sections]
    narrowest = [min(section.noises, key=lambda noise: noise.bandwidth) for section in sections]
    settings = [first] if first == narrowest else [first, narrowest]
    return tuple(reduce(Noise.then, each) for each in settings)


def summary_of(section: Design) -> str:
    return f"{section.structure} to {hertz_text(section.spec.out_rate)}"
