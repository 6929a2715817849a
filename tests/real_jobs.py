"""Hypothesis strategies for specs of the sizes that radios and instruments have. The planner
chooses their structure."""

from fractions import Fraction

from hypothesis import strategies as st
from small_jobs import one_of

import rtl_gen

CONVERTERS = [12_288_000, 25_000_000, 40_000_000, 61_440_000, 76_800_000, 125_000_000]
AUDIO = [8000, 32_000, 44_100, 48_000, 96_000, 192_000]
FACTORS = [8, 25, 64, 100, 160, 384, 625, 1600, [16, 32, 64], [320, 160, 80]]
rooms = one_of([{}, {"device": "lfe5u-25f"}, {"device": "lfe5u-45f", "budget": {"multipliers": 4}}])
outputs = st.fixed_dictionaries(
    {"bits": one_of([16, 12, 14, 18, 24])},
    optional={"noise_figure": st.just(0.5), "rounding": one_of(["half_up", "truncate"])},
)


@st.composite
def lowpass(draw, slow, bits):
    """For a slower side at this rate."""
    edge = Fraction(draw(st.integers(20, 44)), 100)
    return {
        "passband": slow * edge,
        "stopband": slow * draw(one_of([1 - edge, Fraction(1, 2)])),
        "ripple": draw(one_of([0.1, 0.02, 0.5])),
        "attenuation": min(draw(one_of([60, 70, 80, 100])), 6 * bits),
    }


@st.composite
def radios(draw, way):
    """A receiver or a transmitter, on one converter."""
    rate, factor = draw(one_of(CONVERTERS)), draw(one_of(FACTORS))
    keys = draw(rooms) | {"output": draw(outputs), "clock": rate}
    centers = st.integers(-rate // 2, rate // 2)
    keys |= {"center": [draw(centers)], "tunable": draw(st.booleans())}
    source = {"bits": draw(one_of([12, 8, 14, 16])), "complex": draw(st.booleans())}
    extra = draw(one_of([None, None, "lanes", "channels", "simultaneous"]))
    if extra == "lanes":
        (source if way == "down" else keys["output"])["lanes"] = lanes = draw(one_of([2, 4, 8]))
        rate *= lanes
    elif extra == "channels":
        keys["channels"] = draw(one_of([2, 4]))
        rate //= keys["channels"]
    elif extra and way == "down":
        keys |= {"simultaneous": True, "center": draw(st.lists(centers, min_size=2, max_size=4))}
    slow = Fraction(rate, factor[0] if isinstance(factor, list) else factor)
    keys |= {"input": source, "response": draw(lowpass(slow, keys["output"]["bits"]))}
    if way == "down":
        return rtl_gen.Downconverter, keys | {"sample_rate": rate, "decimation": factor}
    keys["output"]["complex"] = draw(st.booleans())
    return rtl_gen.Upconverter, keys | {"sample_rate": slow, "interpolation": factor}


@st.composite
def channelizers(draw):
    size, rate = draw(one_of([32, 64, 128, 256])), draw(one_of(CONVERTERS[:3]))
    spacing, output = Fraction(rate, size), draw(outputs)
    count, factor = draw(one_of([size, size // 2, 20])), draw(one_of([size, size // 2]))
    lanes = draw(one_of([1, 1, 2, 4, 8] if count != 20 else [1, 2]))
    return rtl_gen.Downconverter, {
        "sample_rate": rate,
        "clock": rate * draw(one_of([2, 4])) if lanes == 1 else Fraction(rate, lanes),
        "center": {
            "first": spacing * draw(one_of([0, -3, 0.5])),
            "spacing": spacing,
            "count": count,
        },
        "simultaneous": True,
        "decimation": factor,
        "input": {"bits": 12, "complex": draw(st.booleans()), "lanes": lanes},
        "output": output,
        "response": draw(lowpass(spacing, min(output["bits"], 14))),
    }


@st.composite
def audio_resamplers(draw):
    rates, output = draw(st.permutations(AUDIO))[:2], draw(outputs)
    channels = draw(one_of([1, 2, 8]))
    return rtl_gen.Resampler, draw(rooms) | {
        "sample_rate": rates[0],
        "output_rate": rates[1],
        "channels": channels,
        "clock": max(rates) * channels * draw(one_of([16, 64])),
        "tunable": draw(one_of([False, False, True])),
        "input": {"bits": max(output["bits"], 16)},
        "output": output,
        "response": draw(lowpass(min(rates), output["bits"] - 2)),
    }


@st.composite
def chains(draw):
    """Two or three stages of any kinds, in either direction."""
    keys = {"sample_rate": (rate := Fraction(draw(one_of(CONVERTERS[:2])))), "stage": []}
    keys["input"] = {"bits": draw(one_of([12, 16])), "complex": draw(st.booleans())}
    for _ in range(draw(st.integers(2, 3))):
        kind = draw(one_of(["downconverter", "filter", "resampler", "upconverter"]))
        stage, factor = {"kind": kind}, draw(one_of([2, 3, 4, 10]))
        ratio = {"upconverter": Fraction(factor), "downconverter": Fraction(1, factor)}.get(kind)
        ratio = ratio or Fraction(
            draw(one_of(["1/5", "2"] if kind == "filter" else ["0.37", "1.1"]))
        )
        if kind == "resampler":
            stage["output_rate"] = rate * ratio
        else:
            stage["interpolation" if ratio > 1 else "decimation"] = int(max(ratio, 1 / ratio))
        if kind.endswith("converter"):
            stage |= {
                "center": rate * draw(st.integers(-40, 40)) / 97,
                "tunable": draw(st.booleans()),
            }
        slow = rate * min(ratio, 1)
        stage["response"] = {"passband": slow / 4, "stopband": slow * 7 / 10}
        keys["stage"].append(stage)
        rate *= ratio
    keys["channels"], keys["input"]["lanes"] = draw(one_of([(1, 1), (2, 1), (1, 2), (2, 2)]))
    return rtl_gen.Chain, keys
