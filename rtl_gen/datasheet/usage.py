"""What to put on a core's ports, and what each setting gives, as rows of tables."""

from collections.abc import Iterator
from fractions import Fraction

from ..base.ports import Control
from ..emit.summary import stages
from ..spec import MixingSpec, MultirateSpec, ResamplerSpec, Spec
from ..spec.units import hertz_text, seconds_text
from ..stages.farrow.timing import Timing
from ..structures.design import Design

CONTROL_HEADINGS = ["control", "meaning", "range", "for example"]
RATE_HEADINGS = ["rate", "factor", "in", "out", "passband", "stopband from", "delay"]
_FASTER = Fraction(10_001, 10_000)


def packing(spec: Spec) -> list[list[str]]:
    return [
        ["input", spec.source.layout("s_axis_tdata")],
        ["output", spec.sink.layout("m_axis_tdata")],
    ]


def controls(design: Design) -> Iterator[list[str]]:
    path = design.datapath
    owners = [(design, {port.name: port.name for port in path.controls})]
    if stages(design):
        owners = list(zip(path.sections, map(dict, path.ports)))
    for owner, names in owners:
        for port in owner.datapath.controls:
            words, value = example(owner.spec, port)
            worked = f"{words}: {value}, or {port.bits}'h{value:X}"
            yield [names[port.name], port.meaning, f"{port.lo} to {port.hi}", worked]


def example(spec: Spec, port: Control) -> tuple[str, int]:
    """An aim with its arithmetic, and the value for it."""
    whole = 1 << port.bits
    if port.name == "channel":
        assert isinstance(spec, MixingSpec | ResamplerSpec)
        return f"for the centre at {hertz_text(spec.center[-1])}", port.hi
    if port.name == "rate":
        assert isinstance(spec, MultirateSpec)
        return f"for the {spec.factor_key} of {spec.factors[-1]}", port.hi
    if port.name == "factor":
        assert isinstance(spec, MultirateSpec)
        return f"for the least {spec.factor_key}", port.lo
    if port.name.startswith("phase"):
        return f"for half a turn, 2^{port.bits} / 2", whole // 2
    if port.name == "sync":
        return "with the first input of a pulse, and 0 after it", 1
    if port.name == "gain":
        return f"for a gain of 1, 2^{port.bits} / {spec.controls.max_gain}", port.default
    if port.name == "delay":
        return f"for a quarter of a sample, 2^{port.bits} / 4", whole // 4
    if isinstance(spec, ResamplerSpec):
        timing = Timing.of(spec)
        rates = (spec.out_rate * _FASTER, spec.sample_rate)
        over, under = rates if timing.decimates else rates[::-1]
        sum_text = (
            f"round(2^{timing.step_fraction_bits} * {float(over):.10g} / {float(under):.10g})"
        )
        value = round(2**timing.step_fraction_bits * over / under)
        return f"for an output 100 ppm faster, {sum_text}", value
    assert isinstance(spec, MixingSpec)
    center = spec.center[int(port.name.removeprefix("frequency") or 0)]
    sum_text = f"round(2^{port.bits} * {hertz_text(center)} / {hertz_text(spec.fast_rate)})"
    return f"{sum_text} modulo 2^{port.bits}", port.default


def rates(design: Design) -> Iterator[list[object]]:
    """For each entry of a list of rates, or for a few factors of a range."""
    spec = design.spec
    if not (isinstance(spec, MultirateSpec) and spec.factors[1:]):
        return
    for number, (own, setting) in enumerate(zip(spec.settings, design.datapath.settings)):
        edges = (own.bands.passband[1], own.bands.stop_above) if own.bands else (None, None)
        seconds = seconds_text(setting.delay / float(own.sample_rate))
        yield [
            "" if spec.factor_range else number,
            own.factor,
            hertz_text(own.sample_rate),
            hertz_text(own.out_rate),
            *(hertz_text(edge * own.fast_rate) if edge else "" for edge in edges),
            f"{setting.delay:g} input samples ({seconds})",
        ]
