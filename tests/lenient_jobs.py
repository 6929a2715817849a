"""Hypothesis strategies for specs that allow much error, and have an output so wide that its own
rounding hides nothing. Only `attenuation` then keeps their words from being too short."""

from fractions import Fraction

from hypothesis import strategies as st
from small_jobs import CENTERS, RATE, one_of

import rtl_gen

#: In cycles a sample. Each makes an oscillator's error periodic, so that it gathers in lines.
TUNINGS = ["1/8", "1/16", "3/8", "2/9", "5/64", "0", "1/3"]
ALLOWANCES = [{"max_error": 1e6}, {"noise_figure": 3}, {"max_error": 30}, {}]


@st.composite
def _ports(draw):
    return {
        "input": {"bits": draw(one_of([8, 6, 12, 16, 20])), "complex": draw(st.booleans())},
        "output": {
            "bits": draw(one_of([22, 19, 26])),
            "gain": draw(one_of([1, 0.3, 2])),
            **draw(one_of(ALLOWANCES)),
        },
    }


@st.composite
def _lowpass(draw, passband, stopband, deepest=90):
    return {
        "passband": passband,
        "stopband": stopband,
        "ripple": draw(one_of([1, 0.1])),
        "attenuation": draw(one_of([deepest, 50, 60, 70])),
    }


@st.composite
def resamplers(draw, structure, way):
    ratios = {"up": ["7", "10.37", "4"], "down": ["1/8", "100/913", "1/50"]}[way]
    if structure not in CENTERS:
        ratios = {"up": ["3/2", "2", "160/147", "1.0005"], "down": ["1/3", "147/160", "1/40"]}[way]
    if structure == "cic-farrow":
        ratios = {"up": ["17", "40.37"], "down": ["1/53", "100/4137"]}[way]
    ratio = Fraction(draw(one_of(ratios)))
    slow, center = RATE * min(ratio, 1), CENTERS.get(structure, [[0]])[0][0]
    return rtl_gen.Resampler, draw(_ports()) | {
        "sample_rate": RATE,
        "output_rate": RATE * ratio,
        "clock": RATE * 64,
        "center": slow * Fraction(str(center)),
        "tunable": draw(st.booleans()),
        "response": draw(_lowpass(slow / Fraction(7), slow * Fraction(3, 5), 70)),
    }


@st.composite
def channelizers(draw, structure, way):
    size, offset = draw(one_of([16, 4, 32])), Fraction(draw(one_of(["0", "1/2", "3/11"])))
    spacing = Fraction(RATE, size)
    return rtl_gen.Downconverter, draw(_ports()) | {
        "sample_rate": RATE,
        "clock": RATE * 2,
        "decimation": draw(one_of([size, size // 2])),
        "simultaneous": True,
        "center": [(number + offset) * spacing for number in range(1, size)],
        "response": draw(_lowpass(spacing / 4, spacing * 3 / 4)),
    }


@st.composite
def filters(draw, structure, way):
    """Or converters, where the structure mixes."""
    is_cascade = structure in ("cic", "multistage")
    factor = draw(one_of([12, 4, 6, 16, 64, 90] if is_cascade else [4, 2, 3, 8, 13]))
    if structure == "band-splitter":
        factor = draw(one_of([16, 8, 24, 64]))
    slow, keys = Fraction(RATE, factor), draw(_ports())
    keys |= {"sample_rate": slow, "interpolation": factor} if way == "up" else {}
    keys |= {"sample_rate": RATE, "decimation": factor} if way == "down" else {}
    is_sampled = structure.startswith("fsf")
    edges = (slow / 30, slow / 8, 70) if is_sampled else (slow / 5, slow * 9 / 20)
    keys["response"] = draw(_lowpass(*edges))
    if is_sampled and draw(st.booleans()):
        return rtl_gen.Filter, keys
    if (
        not is_sampled
        and factor % 4 == 0
        and draw(one_of([structure == "band-splitter", False, True]))
    ):
        keys["clock"], keys["input" if way == "down" else "output"]["lanes"] = RATE // 4, 4
    if structure == "fir" or is_cascade and draw(one_of([False, False, True])):
        return rtl_gen.Filter, keys
    keys["center"] = RATE * Fraction(draw(one_of(TUNINGS)))
    keys["tunable"] = structure not in ("translating", "derotating") and draw(st.booleans())
    keys["output"]["complex"] = draw(one_of([True, True, False]))
    # A budget brings the CORDIC in, and a tight one has it win.
    # Resonators seldom fit one, and finding that out is slow.
    budgets = [{}, {"budget": {"multipliers": 60}}, {"budget": {"multipliers": 1}}]
    keys |= {} if is_sampled else draw(one_of(budgets))
    return rtl_gen.Upconverter if way == "up" else rtl_gen.Downconverter, keys


def lenient_jobs(structure, way):
    if structure == "channelizer":
        return channelizers(structure, way)
    return (resamplers if "farrow" in structure else filters)(structure, way)
