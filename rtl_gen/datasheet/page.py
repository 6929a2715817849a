"""The datasheet as one self-contained HTML page. All text is escaped where it enters."""

import base64
import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from importlib.resources import files
from string import Template

import numpy as np
from matplotlib.figure import Figure

from ..base.errors import CheckFailed
from ..emit.breakdown import STAGE_HEADINGS, driver, parts
from ..emit.manifest import notes
from ..emit.ports import ports
from ..emit.summary import Choice, facts, fit, headline, stages
from ..flow.count import Counted
from ..flow.route import Routed
from ..shell.core import Core
from ..spec import MixingSpec, ResamplerSpec, Spec
from ..spec.writer import spec_text
from ..structures.design import Design
from . import figures, usage
from .computed import computed
from .error import errors
from .sweep import Sweep, sweep


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"


def _table(headings: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    head = "".join(_tag("th", heading) for heading in headings)
    body = "".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _image(figure: Figure) -> str:
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=140)
    words = escape("; ".join(axes.get_title("left") for axes in figure.axes))
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{words}" src="data:image/png;base64,{data}">'


def _diagram(core: Core) -> str:
    """The boxes are the Verilog's modules. One that no sample enters feeds the next from aside."""
    pieces = []
    for box in core.box.boxes[:-1]:  # The last only makes `flushing`.
        aside = box.latency is None and box.name not in ("input_register", "fifo")
        words = escape(box.name) + _tag("small", box.detail)
        pieces.append(
            f'<div class="block{" aside" * aside}" title="{escape(box.equation)}">{words}</div>'
        )
        bits = f"{box.bits} bits" if box.bits else ""
        pieces.append(f'<div class="wire">{_tag("small", bits)}<br>&#10230;</div>')
    return f'<div class="diagram">{_tag("i", "x")}{"".join(pieces)}{_tag("i", "y")}</div>'


def _margins(design: Design, found: Sweep, error: np.ndarray | None) -> Iterator[list[str]]:
    def row(what: str, figures: tuple[float, float | None, float], sense: int) -> list[str]:
        """`sense` is 1 where more is better."""
        wanted, _, measured = figures
        digits = max(1, 2 - math.floor(math.log10(wanted)))
        texts = ("" if each is None else f"{each:.{digits}f}" for each in figures)
        return [what, *texts, f"{sense * (measured - wanted):+.{digits}f}"]

    planned = design.datapath.levels
    if mask := found.mask:
        ripple, attenuation = (planned.ripple, planned.attenuation) if planned else (None, None)
        yield row("ripple, dB", (mask.ripple, ripple, found.levels.ripple), -1)
        if found.stopped.any():
            figures = mask.attenuation, attenuation, found.levels.attenuation
            yield row("attenuation, dB", figures, 1)
        if design.spec.ratio >= 2:
            figures = mask.attenuation, None, found.image_rejection
            yield row("strongest image, dB down", figures, 1)
        elif isinstance(design.spec, ResamplerSpec) and not found.stopped.any():
            # The stopband lies beyond the input's half rate, so only images fall in it.
            figures = mask.attenuation, attenuation, -float(found.spur[found.passed].max())
            yield row("strongest image, dB down", figures, 1)
    if error is not None:
        rms = float(np.sqrt(np.mean(error**2)))
        yield row("error, LSB rms", (design.allowed_error, design.datapath.error, rms), -1)


def _neighbours(spec: Spec) -> list[float]:
    """How far from the first of several simultaneous centres the nearest few are."""
    if not (isinstance(spec, MixingSpec) and spec.is_simultaneous and spec.bands):
        return []
    rate, first = float(spec.sample_rate), spec.center[0]
    offsets = {math.remainder(center - first, rate) for center in spec.center} - {0}
    bound = 8 * float(spec.bands.stop_above or 0) * rate
    return sorted((each for each in offsets if abs(each) <= bound), key=abs)[:4]


def _measurements(design: Design, heading: str) -> Iterator[str]:
    found = sweep(design)
    error = errors(design)
    gains = computed(design)
    reference = "output.gain" if design.datapath.passband_gain == 1 else "the given taps' passband"
    if settings := list(usage.rates(design)):
        yield _tag(heading, "Rates") + _table(usage.RATE_HEADINGS, settings)
    if (by_factor := design.datapath.by_factor) and found.mask:
        yield _image(figures.against_factor(by_factor.levels, found.mask))
    yield _tag(heading, "Measured on the bit-true model")
    if rows := list(_margins(design, found, error)):
        yield _table(["", "spec", "computed", "measured", "margin"], rows)
    yield _tag(
        "p",
        f"{len(found.frequency)} tones, with control ports at their defaults. Gain is relative to "
        f"{reference}, and red marks the spec. Rounding, at the ports and inside the core, sets "
        "the floor, and can move a tone's level by about an LSB of the output.",
    )
    yield _image(figures.response(found, gains))
    if gains and (offsets := _neighbours(design.spec)):
        yield _image(figures.neighbours(found, gains, offsets))
    yield _image(figures.passband(found, gains, design.delay, float(design.spec.sample_rate)))
    if (spec := design.spec).ratio >= 2:
        yield _image(figures.images(found, float(spec.sample_rate), float(spec.out_rate)))
    yield _image(figures.purity(found, error))
    if (places := design.datapath.poles) is not None:
        yield _image(figures.poles(places))


def _structure(design: Design, core: Core, target: str, heading: str) -> Iterator[str]:
    choice = Choice.of(design, target)
    yield _tag(heading, f"Structure: {design.structure}")
    yield _diagram(core)
    modules = parts(design, core)
    yield _table(STAGE_HEADINGS, (part.row for part in modules))
    yield _tag("p", driver(modules))
    yield _table([], (facts(design, core) | fit(design, core, target)).items())
    yield _tag(heading, f"Candidates and their cost, for the {target} target")
    yield _table(choice.headings, choice.rows)
    yield from (_tag("p", remark) for remark in (choice.reason, *notes(design)))
    yield f"<ul>{''.join(_tag('li', remark) for remark in choice.remarks)}</ul>"


def _interface(design: Design) -> Iterator[str]:
    name, pins = design.spec.name, ports(design)
    yield _tag("h2", "Ports")
    yield _table(["port", "direction", "bits"], ([p.name, p.direction, p.width] for p in pins))
    yield _table([], usage.packing(design.spec))
    if rows := list(usage.controls(design)):
        yield _table(usage.CONTROL_HEADINGS, rows)
    connections = ",\n".join(f"  .{pin.name}({pin.name})" for pin in pins)
    yield _tag("pre", f"{name} u_{name} (\n{connections}\n);")


def _implementation(design: Design, device: str, found: Routed | Counted) -> Iterator[str]:
    wanted = float(design.spec.clock_rate) / 1e6
    if isinstance(found, Routed):
        verdict = "met" if found.mhz >= wanted else "MISSED"
        yield _tag("h2", f"Placed and routed on the {device}")
        yield _tag("p", f"{found.mhz:.1f} MHz, so {wanted:g} MHz is {verdict}.")
    else:
        yield _tag("h2", f"Synthesised for the {device}")
        try:
            found.require(wanted)
        except CheckFailed as failure:
            yield _tag("p", f"FAILED: {failure}.")
    yield f"<ul>{''.join(_tag('li', sentence) for sentence in found.verdict)}</ul>"
    yield _table(["resource", "used", "available"], ([k, *v] for k, v in found.resources.items()))


def datasheet(
    design: Design, target: str, result: tuple[str, Routed | Counted] | None = None
) -> str:
    """`result` is a device's name, and what synthesis found there."""
    name = design.spec.name
    body = [_tag("h1", name), _tag("p", headline(design)), _tag("pre", spec_text(design.spec))]
    body += _measurements(design, "h2")
    body += _structure(design, design.core(target), target, "h2")
    body += _implementation(design, *result) if result else []
    body += _interface(design)
    for number, stage in enumerate(stages(design), 1):
        body += [_tag("h2", f"Stage {number}: {headline(stage)}"), *_measurements(stage, "h3")]
        stage = replace(stage, family=design.family)
        body += _structure(stage, stage.core(target), target, "h3")
    page = Template(files(__package__).joinpath("page.html").read_text())
    return page.substitute(title=escape(name), body="\n".join(body))


def glance(design: Design) -> str:
    """A fragment with the summary and the response."""
    core = design.core()
    cost = f"{core.cost.multipliers} multipliers, {core.cost.block_rams} block RAMs"
    rows = {"structure": design.structure, "cost": f"{cost}, about {core.cost.luts:.0f} LUTs"}
    summary = _table([design.spec.name, headline(design)], (rows | facts(design, core)).items())
    summary += _table(STAGE_HEADINGS, (part.row for part in parts(design, core)))
    return summary + _image(figures.response(sweep(design), computed(design)))
