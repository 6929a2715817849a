"""Ways to ask less of a core, each as the words of its spec and as the spec that results."""

import math
from collections.abc import Iterator
from fractions import Fraction

from ..spec import MultirateSpec, ResamplerSpec, Spec
from ..spec.chain import ChainSpec
from ..spec.units import hertz_at_least, hertz_text

Changes = Iterator[tuple[str, Spec]]


def relaxations(spec: Spec) -> Iterator[Changes]:
    """Each kind of change, the mildest of its kind first. The user could write every one."""
    kinds = [_faster_clocks(spec)]
    if not isinstance(spec, ChainSpec):
        kinds.append(_more_error(spec))
    if isinstance(spec, MultirateSpec | ResamplerSpec):
        kinds += [_wider_gaps(spec), _less_attenuation(spec)]
    for kind in (*kinds, _fewer_bits(spec)):
        yield ((text, changed) for text, changed in kind if changed.is_valid)


def _faster_clocks(spec: Spec) -> Changes:
    fastest = math.floor(spec.fastest_clock / spec.clock_rate)
    for times in sorted({min(each, fastest) for each in (2, 4, 16, fastest)} - {0, 1}):
        clock = spec.clock_rate * times
        yield f'clock = "{hertz_at_least(clock)}"', spec.changed(clock=clock)


def _more_error(spec: Spec) -> Changes:
    """A one-bit stream's noise is shaped, so little of it lies in the band to hide any error."""
    if spec.input.bits > 1 and not spec.output.given("noise_figure", "max_error"):
        output = spec.output.changed(noise_figure=0.5)
        yield "output.noise_figure = 0.5", spec.changed(output=output)


def _wider_gaps(spec: MultirateSpec | ResamplerSpec) -> Changes:
    """Of a lowpass, by giving up some of its passband."""
    response = spec.response
    if not response or getattr(response, "is_given", False) or getattr(response, "length", None):
        return
    passband, stopband = (
        edge[0] if isinstance(edge, tuple) and len(edge) == 1 else edge
        for edge in (response.passband, response.stopband)
    )
    if not (isinstance(passband, Fraction) and isinstance(stopband, Fraction)):
        return
    for times in (Fraction(3, 2), 2, 4):
        if 0 < (edge := stopband - times * (stopband - passband)) < passband:
            keys = {"passband": edge if isinstance(spec, ResamplerSpec) else (edge,)}
            changed = spec.changed(response=response.changed(**keys))
            yield f'response.passband = "{hertz_text(edge)}"', changed


def _less_attenuation(spec: MultirateSpec | ResamplerSpec) -> Changes:
    response = spec.response
    for less in (10, 20) if response and response.passband else ():
        assert response
        if (attenuation := response.attenuation - less) >= 30:
            changed = response.changed(attenuation=attenuation)
            yield f"response.attenuation = {attenuation:g}", spec.changed(response=changed)


def _fewer_bits(spec: Spec) -> Changes:
    """Beside a noise figure, the output's width sets no other word's."""
    bits = spec.output.bits
    for fewer in (each for each in (16, 12, 8) if bits >= each + 2):
        if spec.output.noise_figure is None:
            yield f"output.bits = {fewer}", spec.changed(output=spec.output.changed(bits=fewer))
