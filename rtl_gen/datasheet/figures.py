"""The datasheet's plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from ..numeric.mask import Levels, decibels
from .computed import Gains
from .sweep import Mask, Sweep

_FORBIDDEN: dict[str, Any] = {"color": "tab:red", "alpha": 0.12, "linewidth": 0}
# A computed curve has so many points, and each so many of them are drawn as one.
_POINTS, _HELD = 96_000, 64
# A band that is so many times narrower than the whole is shown on a logarithmic axis.
_NARROW = 60


def _panels(*titles: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    panels = list(figure.subplots(1, len(titles), squeeze=False)[0])
    for axes, title in zip(panels, titles):
        axes.set_title(title, loc="left", fontsize=10)
        axes.grid(alpha=0.3)
    return figure, panels


def _in_hertz(axes: Axes, label: str, ylabel: str) -> None:
    axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set(xlabel=label, ylabel=ylabel)


def _floor(found: Sweep) -> float:
    return -(found.mask.attenuation + 40 if found.mask else 110)


def _shade_stopbands(axes: Axes, mask: Mask, f: np.ndarray, top: float) -> None:
    for edges in ((f[0], mask.stop_below), (mask.stop_above, f[-1])):
        if edges[0] < edges[1]:
            axes.fill_between(edges, -mask.attenuation, top, **_FORBIDDEN)


def _envelope(gains: Gains, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In dB. Each point is the highest of its neighbours, so that no lobe goes unseen."""
    return f[::_HELD], decibels(gains(f).reshape(-1, _HELD).max(axis=1))


def _draw(axes: Axes, found: Sweep, gains: Gains | None, f: np.ndarray, origin: float = 0) -> None:
    """Without taps to compute from, the tones are close enough together to be joined."""
    if gains:
        places, level = _envelope(gains, f)
        axes.plot(places - origin, level, linewidth=0.8, label="computed from the taps")
    tones = decibels(np.abs(found.gain))
    style = "." if gains else ".-"
    label = "tones through the bit-true model"
    axes.plot(found.frequency - origin, tones, style, markersize=3, linewidth=0.8, label=label)
    top = max(tones.max(), 0) + 8
    if mask := found.mask:
        mask = mask.moved(-origin)
        _shade_stopbands(axes, mask, found.frequency - origin, top)
        axes.fill_between(mask.passband, _floor(found), -mask.ripple, **_FORBIDDEN)
    axes.set(xlim=(f[0] - origin, f[-1] - origin), ylim=(_floor(found), top))


def _legend_below(figure: Figure, axes: Axes) -> None:
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, fontsize=8, frameon=False)


def response(found: Sweep, gains: Gains | None) -> Figure:
    figure, (whole, close) = _panels("Response", "Around the passband")
    f = found.frequency
    passed = found.frequency[found.passed]
    mask = found.mask
    level = decibels(np.abs(found.gain))
    loud = f[level > level.max() - (mask.attenuation if mask else 50) + 3]
    bound = max(np.ptp(loud), np.ptp(passed)) * 0.6 + 1e-9 * np.ptp(f)
    low = max(loud[0] - bound, f[0])
    high = min(loud[-1] + bound, f[-1])
    _draw(close, found, gains, np.linspace(low, high, _POINTS))
    _in_hertz(close, "frequency", "dB")
    if np.ptp(f) < _NARROW * np.ptp(passed) or not gains:
        _draw(whole, found, gains, np.linspace(f[0], f[-1], _POINTS))
        _in_hertz(whole, "frequency", "dB")
    else:
        middle = 0 if passed[0] == 0 else (passed[0] + passed[-1]) / 2
        distances = np.geomspace((passed[-1] - middle) / 4, f[-1] - middle, _POINTS)
        _draw(whole, found, gains, middle + distances, middle)
        label = "frequency" + (" above the centre" if middle else "")
        whole.set(xscale="log", xlabel=label, ylabel="dB")
        whole.xaxis.set_major_formatter(EngFormatter("Hz"))
    _legend_below(figure, close)
    return figure


def neighbours(found: Sweep, gains: Gains, offsets: Sequence[float]) -> Figure:
    """The first channel, among those whose centres are so far from its own."""
    figure, (axes,) = _panels("Neighbouring channels")
    passed = found.frequency[found.passed]
    low = passed[0] + min(0, *offsets)
    high = passed[-1] + max(0, *offsets)
    f = np.linspace(low - np.ptp(passed), high + np.ptp(passed), _POINTS)
    for number, offset in enumerate(offsets):
        places, level = _envelope(gains, f - offset)
        label = "its neighbours" if number == 0 else None
        axes.plot(places + offset, level, color="grey", linewidth=0.6, label=label)
    _draw(axes, found, gains, f)
    _in_hertz(axes, "frequency", "dB")
    _legend_below(figure, axes)
    return figure


def passband(found: Sweep, gains: Gains | None, delay: float, rate: float) -> Figure:
    figure, (left, right) = _panels("Passband", "Group delay")
    f = found.frequency[found.passed]
    gain = found.gain[found.passed]
    level = decibels(np.abs(gain))
    if gains:
        fine = np.linspace(f[0], f[-1], 1000)
        left.plot(fine, curve := decibels(gains(fine)), linewidth=0.8)
    left.plot(f, level, "." if gains else ".-", markersize=3, linewidth=0.8)
    level = curve if gains else level
    if mask := found.mask:
        for sign in (1, -1):
            limit = (level.max() + level.min() + sign * mask.ripple) / 2
            left.axhline(limit, color="tab:red", linewidth=0.8)
    # Neighbouring tones can be too close for their phases to tell apart.
    lag = max(1, len(f) // 12)
    slope = np.angle(gain[lag:] * gain[:-lag].conj()) / (f[lag:] - f[:-lag])
    delays = delay - slope * rate / (2 * np.pi)
    right.plot((f[lag:] + f[:-lag]) / 2, delays, ".-", markersize=3, linewidth=0.8)
    right.set_ylim(delays.min(initial=delay) - 0.5, delays.max(initial=delay) + 0.5)
    right.ticklabel_format(axis="y", useOffset=False)
    _in_hertz(left, "frequency", "dB")
    _in_hertz(right, "frequency", "input samples")
    return figure


def purity(found: Sweep, errors: np.ndarray | None) -> Figure:
    titles = ["Aliases and images", "Error against the ideal"][: 1 + (errors is not None)]
    figure, (left, *right) = _panels(*titles)
    stopped, passed = found.stopped, found.passed
    if stopped.any():
        level = decibels(np.abs(found.gain[stopped]))
        left.plot(found.landing[stopped], level, ".", label="a rejected tone, where it lands")
    label = "strongest line beside a passband tone"
    left.plot(found.spur_frequency[passed], found.spur[passed], "x", markersize=4, label=label)
    if found.mask:
        left.axhline(-found.mask.attenuation, color="tab:red", linewidth=0.8)
    left.set_ylim(min(_floor(found), found.spur[passed].max() - 10), 0)
    left.legend(loc="upper right", fontsize=8)
    _in_hertz(left, "frequency at the output", "dB")
    if errors is not None:
        right[0].hist(errors, bins=41)
        right[0].set(xlabel="output LSB, for half-scale white noise", ylabel="values")
    return figure


def images(found: Sweep, rate: float, out_rate: float) -> Figure:
    """Of an interpolator, by distance from the carrier."""
    figure, panels = _panels("Images against the mask", "The nearest images")
    f, beside = found.offset, found.beside
    tones = found.frequency[found.passed]
    level = decibels(np.abs(found.gain[found.passed]))
    if is_even := found.frequency[0] >= 0:  # Real taps treat negative frequencies alike.
        beside = np.maximum(beside, np.interp(-f, f, beside))
    middle = (tones[0] + tones[-1]) / 2
    top = max(level.max(), 0) + 8
    for axes, bound in zip(panels, (out_rate, 2.6 * rate)):
        low = max(middle - bound, 0 if is_even else f[0])
        high = min(middle + bound, f[-1])
        shown = np.flatnonzero((f >= low) & (f <= high))
        starts = np.arange(0, len(shown), 1 + len(shown) // 1500)
        peaks = np.maximum.reduceat(beside[shown], starts)
        axes.plot(
            f[shown][starts], peaks, linewidth=0.6, label="all else that they make, peak hold"
        )
        axes.plot(tones, level, ".", markersize=3, label="passband tones")
        if mask := found.mask:
            _shade_stopbands(axes, mask, f, top)
        axes.set(xlim=(low, high), ylim=(_floor(found), top))
        _in_hertz(axes, "output frequency" + (", from the centre" if not is_even else ""), "dB")
    _legend_below(figure, panels[0])
    return figure


def against_factor(levels: Mapping[int, Levels], mask: Mask) -> Figure:
    """Computed from the core's own integers, with every alias or image."""
    figure, panels = _panels("Ripple at each factor", "Worst stopband at each factor")
    ripples = [each.ripple for each in levels.values()]
    stopbands = [-each.attenuation for each in levels.values()]
    for axes, values, limit in zip(panels, (ripples, stopbands), (mask.ripple, -mask.attenuation)):
        axes.plot(list(levels), values, ".-", markersize=3, linewidth=0.8)
        axes.axhline(limit, color="tab:red", linewidth=0.8)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="factor", ylabel="dB")
    panels[0].set_ylim(bottom=0)
    return figure


def poles(places: np.ndarray) -> Figure:
    figure, (plane, margin) = _panels("Quantised poles in z^D", "Distance inside the unit circle")
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
    both = np.r_[places, places.conj()]
    plane.plot(circle.real, circle.imag, color="grey", linewidth=0.8)
    plane.plot(both.real, both.imag, "x")
    plane.set_aspect("equal")
    margin.bar(range(len(places)), 1 - np.abs(places))
    margin.xaxis.set_major_locator(MaxNLocator(integer=True))
    margin.set(xlabel="resonator", ylabel="1 - |pole|")
    return figure
