"""Hypothesis strategies for small specs of one structure, which reach every key's corners."""

import itertools
import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from scipy import signal

import rtl_gen
from rtl_gen.base.ports import lanes_suit
from rtl_gen.spec.kinds import FITTING_KEYS
from rtl_gen.stages import farrow, resonators

SINGLE_STAGE = ("translating", "derotating", "mixer", "fir", *resonators.FORMS, *farrow.FORMS)
RATE = 720720
one_of = st.sampled_from
widths = one_of([16, 16, 12, 8, 24, 3, 19, 32])
clocks = one_of([1, 1, 2, 3, 4, 5, Fraction(15, 2), 12, 40])
rooms = one_of(
    [
        {},
        {},
        {"device": "lfe5u-85f"},
        {"device": "ice40up5k"},
        {"budget": {"multipliers": 1}},
        {"device": "gw1nr-9c", "budget": {"block_rams": 0}},
        {"minimize": "logic"},
        {"device": "lfe5u-25f", "minimize": "multipliers"},
        {"minimize": "block_rams", "budget": {"multipliers": 4}},
    ]
)
CHANNELS = [1, 1, 2, 3, 5, 16]
CHANNELS_IN_LANES = [1, 1, 2, 2, 3, 4, 6]
PULSE = {"shape": "root_raised_cosine", "symbol_rate": RATE / 5, "rolloff": 0.3, "symbols": 6}
ANALYTIC = {"passband": [RATE / 8, RATE / 5], "stopband": [0, RATE / 3], "one_sided": True}
turns = one_of(["fs/4", "2/9 fs", "-1/8 fs", "0", "fs/2", "17/13 fs", "5/64 fs"])


@st.composite
def common(draw, fastest=RATE):
    return {
        "sample_rate": RATE,
        "clock": fastest * draw(clocks),
        **draw(rooms),
        "input": {"bits": draw(widths), "complex": draw(st.booleans())},
        "output": {
            "bits": draw(widths.filter(lambda bits: bits < 32)),
            "gain": draw(one_of([1, 1, 2, 0.3, -5])),
            "rounding": draw(one_of(["even", "half_up", "truncate"])),
            **draw(one_of([{}, {}, {"max_error": 0.7}, {"max_error": 4}, {"noise_figure": 0.5}])),
        },
    }


@st.composite
def fir_jobs(draw, structure):
    keys = draw(common()) | {"decimation": draw(one_of([1, 2, 3, 4, 5, 8, 13]))}
    if draw(st.booleans()):
        tap = one_of([0, 0.5, -0.25]) | st.integers(-300, 300).map(lambda n: n / 997)
        taps = draw(st.lists(tap, min_size=1, max_size=30).filter(any))
        mirror = draw(one_of([0, 1, -1]))
        keys["response"] = {"taps": taps + [mirror * t for t in taps[::-1]] * abs(mirror)}
        if draw(st.booleans()):
            keys["response"]["taps"][0] += 0.3j
        if draw(one_of([False, False, True])):
            keys["response"]["taps"] = np.round(997 * np.array(keys["response"]["taps"]))
    else:
        edge = RATE * draw(st.integers(5, 30)) // 100 // keys["decimation"]
        keys["response"] = {"passband": edge, "stopband": edge + RATE // draw(st.integers(6, 15))}
    if draw(one_of([False, False, False, True])):
        keys["input"]["bits"] = 1
    shaped = draw(one_of([None] * 4 + [PULSE, ANALYTIC if structure == "fir" else PULSE]))
    keys["response"] = shaped or keys["response"]
    if structure == "fir":
        return rtl_gen.Filter, keys
    center = turns if structure == "translating" else turns | st.integers(-RATE, RATE)
    keys["center"] = draw(st.lists(center, min_size=1, max_size=3))
    keys["tunable"] = structure == "mixer" and len(keys["center"]) == 1 and draw(st.booleans())
    keys["output"]["complex"] = draw(st.booleans())
    return rtl_gen.Downconverter, keys


@st.composite
def cascade_jobs(draw, structure):
    factors = [4, 6, 12, 16, 30, 64, 90, [8, 16, 32], [24, 12, 20], [4, 2], [18, 45]]
    if structure in ("fir", "mixer"):
        factors = [[3, 2], [4, 5, 7], [2, 1]]
    keys = draw(common()) | {"decimation": draw(one_of(factors))}
    slow, edge = Fraction(RATE, int(np.ravel(keys["decimation"])[0])), draw(st.integers(8, 42))
    stop = draw(one_of([50, 100 - edge, edge + 15])) if structure not in ("fir", "mixer") else 49
    keys["response"] = {
        "passband": slow * edge / 100,
        "stopband": slow * stop / 100,
        "ripple": draw(one_of([0.02, 0.2, 1])),
        "attenuation": min(draw(one_of([40, 60, 85, 110])), 6 * keys["output"]["bits"] + 20),
    }
    if draw(one_of([False, False, False, True])):
        keys["input"]["bits"] = 1
    if structure == "fir" or structure != "mixer" and draw(st.booleans()):
        return rtl_gen.Filter, keys
    keys["center"] = draw(st.lists(turns | st.integers(-RATE, RATE), min_size=1, max_size=2))
    keys["tunable"] = len(keys["center"]) == 1 and draw(st.booleans())
    keys["output"]["complex"] = draw(st.booleans())
    return rtl_gen.Downconverter, keys


def with_factors(keys, factors):
    """The edges keep their proportion to the lower rate."""
    stretch = Fraction(listed(keys["decimation"])[0], listed(factors)[0])
    edges = {edge: keys["response"][edge] * stretch for edge in ("passband", "stopband")}
    return keys | {"decimation": factors, "response": keys["response"] | edges}


@st.composite
def full_rate_jobs(draw, structure):
    """For lists whose filters may run at the full rate. Few of those would fit a small device, and
    with the deepest stopbands they would take minutes to simulate."""
    kind, keys = draw(cascade_jobs(structure))
    keys["response"]["attenuation"] = min(keys["response"]["attenuation"], 60)
    return kind, {key: value for key, value in keys.items() if key not in FITTING_KEYS}


@st.composite
def halved_jobs(draw, structure):
    """Powers of two, times a common factor."""
    kind, keys = draw(full_rate_jobs(structure))
    powers = draw(st.lists(one_of([1, 2, 4, 8]), min_size=2, max_size=4, unique=True))
    common = draw(one_of([1, 1, 2, 3, 4]))
    return kind, with_factors(keys, [common * power for power in powers])


@st.composite
def bypassed_jobs(draw, structure):
    """With a factor of 1, at which the stopband would begin at half the rate or beyond."""
    kind, keys = draw(full_rate_jobs(structure))
    lists = [[3, 1], [1, 4, 5]] if structure in ("fir", "mixer") else [[30, 1], [12, 1, 20, 8]]
    factors = draw(one_of(lists))
    keys = with_factors(keys, factors)
    keys["response"]["stopband"] = Fraction(RATE * draw(one_of([50, 58, 75])), 100 * factors[0])
    return kind, keys


@st.composite
def bare_cic_jobs(draw, structure):
    kind, keys = draw(cascade_jobs(structure))
    ranges = [(1, 9, 1), (4, 70, 1), (3, 33, 5), (8, 64, 8), (12, 60, 12)]
    factors = [1, 2, 7, 12, 40, [5, 1, 16], [24, 12, 36], [8, 16]]
    factors += [dict(zip(("min", "max", "step"), each)) for each in ranges]
    response = {"shape": "cic", "order": draw(st.integers(1, 8))}
    return kind, keys | {"decimation": draw(one_of(factors)), "response": response}


@st.composite
def any_factor_jobs(draw, structure):
    """Ranges, and lists with little in common. Any CIC's factor divides the first."""
    kind, keys = draw(cascade_jobs(structure))
    ranges = [(1, 9, 1), (2, 12, 1), (5, 6, 1), (3, 33, 5), (8, 64, 8), (6, 30, 6), (50, 60, 1)]
    factors = [dict(zip(("min", "max", "step"), each)) for each in ranges]
    keys = with_factors(keys, draw(one_of([*factors, [5, 9, 16], [12, 1, 7], [18, 6, 10]])))
    # Deeper and sharper ones take long to design and to simulate.
    response = keys["response"]
    response["attenuation"] = min(response["attenuation"], 70)
    response["passband"] = min(response["passband"], response["stopband"] * Fraction(2, 3))
    return kind, keys


@st.composite
def splitter_jobs(draw, structure):
    kind, keys = draw(cascade_jobs("cic").filter(lambda job: job[0] is rtl_gen.Downconverter))
    factors = draw(one_of([8, 12, 16, 40, 64, [8, 16, 32], [24, 12, 20]]))
    return kind, with_factors(keys, factors)


@st.composite
def matched_jobs(draw, structure):
    """Taps or a shape with a tolerance."""
    kind, keys = draw(cascade_jobs(structure))
    factor, tolerance = int(np.max(keys["decimation"])), draw(one_of([20, 35, 50, 70]))
    length = factor * draw(st.integers(8, 14)) + draw(st.integers(0, 1))
    lowpass = signal.firwin(length, 0.6 / factor, window=("kaiser", tolerance / 8))
    carrier = np.exp(1j * draw(one_of([0.4, 5])) / factor * (np.arange(length) - (length - 1) / 2))
    with_echo = np.convolve(lowpass, [1, *np.zeros(factor), -0.4])
    taps = [lowpass, with_echo, lowpass * carrier, lowpass * carrier.imag, np.rint(1e6 * lowpass)]
    pulse = PULSE | {"symbol_rate": Fraction(RATE, 2 * factor), "symbols": 12}
    response = draw(one_of([pulse, pulse, *({"taps": each} for each in taps)]))
    tolerance = min(tolerance, 35) if response is pulse else tolerance
    return kind, keys | {"response": response | {"tolerance": tolerance}}


@st.composite
def bandpass_jobs(draw, structure):
    """In any Nyquist zone of the lower rate. The last one may hold a highpass."""
    _, keys = draw(cascade_jobs(structure).filter(lambda job: job[0] is rtl_gen.Filter))
    factors = np.ravel(keys["decimation"]).tolist()
    zone = draw(one_of([0, 0, 1, 2]) if structure == "cic" else st.integers(0, min(factors) - 1))
    low, high = draw(st.integers(10, 20)), draw(st.integers(25, 40))
    edges = [Fraction(RATE * (50 * zone + each), 100 * factors[0]) for each in (1, low, high, 49)]
    response = {"passband": edges[1:3], "stopband": edges[::3], "one_sided": draw(st.booleans())}
    if zone == factors[0] - 1 and len(factors) == 1:
        response = {"passband": edges[1], "stopband": edges[0]}
    return rtl_gen.Filter, keys | {"response": keys["response"] | response}


@st.composite
def grid_jobs(draw, structure):
    size = draw(one_of([2, 4, 8, 16, 32, 64]))
    _, keys = draw(fir_jobs("translating"))
    keys["decimation"] = factor = draw(one_of([size, size // 2, 1, 3, 5, size + 3]))
    if "passband" in keys["response"]:
        keys["response"] = {"passband": RATE / 5 / max(size, factor), "stopband": RATE / (size + 1)}
    elif "taps" in keys["response"]:
        keys["response"]["taps"] = np.real(keys["response"]["taps"]) + 0.01
    offset = draw(one_of([0, 0, Fraction(1, 2), Fraction(3, 11)]))
    bins = draw(st.just(range(size)) | st.lists(st.integers(-size, size), min_size=2, max_size=6))
    keys["center"] = [(bin + offset) * Fraction(RATE, size) for bin in bins]
    return rtl_gen.Downconverter, keys | {"simultaneous": True}


@st.composite
def grids_in_lanes(draw):
    """At the rate of the input's beats, or a little faster."""
    size, lanes = draw(one_of([16, 32, 64])), draw(one_of([2, 4, 8, 3]))
    factor = draw(one_of([size, size // 2, 3 * size // 4, size - 3, size + 5]))
    first = draw(one_of([0, 0, -size // 2, 3, Fraction(1, 2), Fraction(3, 11)]))
    bins = draw(one_of([range(size // 2), range(size)]) | st.permutations(range(size // 2)))
    # With hundreds of products made of logic, one would take minutes to simulate.
    keys = draw(common().filter(lambda keys: not keys.keys() & {"budget", "minimize"}))
    keys["input"]["lanes"] = lanes
    return rtl_gen.Downconverter, keys | {
        "clock": Fraction(RATE, lanes) * draw(one_of([1, 1, Fraction(3, 2)])),
        "center": [(first + bin) * Fraction(RATE, size) for bin in bins],
        "simultaneous": True,
        "decimation": factor,
        "response": {"passband": RATE / 5 / max(size, factor), "stopband": RATE / (size + 1)},
    }


@st.composite
def sampling_jobs(draw, structure):
    length, kind, count = draw(st.integers(8, 80)), draw(one_of([1, 2])), draw(st.integers(1, 3))
    others = st.lists(one_of([1, 0.4, -0.7, "auto"]), min_size=count - 1, max_size=count - 1)
    last = (length - kind + 1) // 2 - count + 1
    table = {
        "length": length,
        "type": kind,
        "gains": [1, *draw(others)],
        "first": draw(one_of([0, last]) | st.integers(0, last)),
        "one_sided": draw(st.booleans()),
    }
    if draw(st.booleans()):
        table["phases"] = [draw(st.integers(-30, 30)) / 10 for _ in range(count)]
    if structure != "fsf-rotating":
        table["damping"] = draw(one_of([0.99, 0.7, 0.999, 0.9999, 1]))
        table["pipeline"] = draw(one_of([1, 2, 3, 4, 6, None]))
    keys = draw(common()) | {"decimation": draw(one_of([1, 1, 2, 3, 8]))}
    return rtl_gen.Filter, keys | {"frequency_sampling": table}


@st.composite
def mixed_sampling_jobs(draw, structure):
    _, keys = draw(sampling_jobs(structure))
    # Few of these would fit a small device, and finding that out is slow.
    keys = {
        key: value for key, value in keys.items() if key not in ("device", "budget", "minimize")
    }
    if draw(one_of([False, False, True])):
        edge = Fraction(RATE, draw(one_of([40, 25])) * max(keys["decimation"], 2))
        keys["response"] = {"passband": edge, "stopband": 5 * edge, "attenuation": 40, "ripple": 1}
        del keys["frequency_sampling"]
    keys["center"] = draw(st.lists(turns | st.integers(-RATE, RATE), min_size=1, max_size=3))
    keys["tunable"] = len(keys["center"]) == 1 and draw(st.booleans())
    keys["output"]["complex"] = draw(st.booleans())
    return rtl_gen.Downconverter, keys


CENTERS = {
    "farrow-integer": [[1], [2]],
    "farrow-half": [[1.5], [2.5]],
    "farrow-quarter": [[0.75], [1.25]],
    "farrow-two-bank": [[0.9], [-2.7], [1.3, 2]],
    "farrow-per-segment": [[1.1], [1.5, 0]],
}


@st.composite
def farrow_jobs(draw, structure):
    ratios = ["7", "10.37", "1/8", "100/913"]
    if structure == "farrow":
        ratios += ["1", "2", "3/2", "1.0005", "0.9995", "2.01", "1/2", "147/160", "0.640001"]
    ratio = Fraction(draw(one_of(ratios)))
    slow, edge = RATE * min(1, ratio), Fraction(draw(st.integers(5, 25)), 100)
    keys = draw(common(RATE * max(1, ratio))) | {"output_rate": RATE * ratio}
    keys["response"] = {
        "passband": slow * edge,
        "stopband": slow * (edge + Fraction(draw(st.integers(35, 50)), 100)),
        "ripple": draw(one_of([0.2, 1])),
        "attenuation": draw(one_of([30, 43])),
    }
    keys["tunable"] = draw(one_of([False, False, True]))
    if structure != "farrow":
        keys["center"] = [slow * Fraction(str(c)) for c in draw(one_of(CENTERS[structure]))]
        keys["farrow"] = draw(one_of([{}, *({"modulator": m} for m in ("taylor", "chebyshev"))]))
    return rtl_gen.Resampler, keys


@st.composite
def large_ratio_jobs(draw, structure):
    kind, keys = draw(farrow_jobs("farrow"))
    ratio = Fraction(draw(one_of(["1/53", "100/4137", "1/64", "7/1000", "17", "40.37", "1000/9"])))
    before = Fraction(keys["output_rate"]) / RATE
    for edge in ("passband", "stopband"):
        keys["response"][edge] *= min(ratio, 1) / min(before, 1)
    keys["clock"] *= max(ratio, 1) / max(before, 1)
    return kind, keys | {"output_rate": RATE * ratio}


def listed(factors):
    """A number or a list as a list; or a range's ends. The rates belong to the first."""
    if isinstance(factors, dict):
        return [factors["max"], factors["min"]]
    return np.ravel(factors).tolist()


def transposed(kind, keys):
    """The interpolator with the same filter, and the same rate on its fast side."""
    keys = dict(keys)
    factors = keys.pop("decimation")
    first = listed(factors)[0]
    if "center" in keys:  # "fs" is the input's rate.
        keys["center"] = list(rtl_gen.Downconverter(**keys, decimation=factors).center)
    keys |= {"interpolation": factors, "sample_rate": Fraction(RATE, first)}
    return rtl_gen.Filter if kind is rtl_gen.Filter else rtl_gen.Upconverter, keys


def with_lanes(draw, kind, keys, way):
    """On the fast side, at a clock that is so many times slower."""
    channels = keys["channels"]
    out_channels = channels * (len(keys["center"]) if "simultaneous" in keys else 1)
    lanes = draw(one_of([n for n in (2, 3, 4, 4, 5, 6, 8, 10) if lanes_suit(n, channels)]))
    keys["clock"] = Fraction(RATE * channels, lanes) * draw(one_of([1, 1, 1, Fraction(3, 2), 2, 9]))
    if way == "up":
        slowest = Fraction(RATE * channels, min(listed(keys["interpolation"])))
        keys["input"]["lanes"] = enough_lanes(slowest / keys["clock"], channels)
    else:
        keys["input"]["lanes"] = lanes
    if "simultaneous" in keys:
        fastest = Fraction(RATE * out_channels, min(listed(keys["decimation"])))
        lanes = min(math.ceil(fastest / keys["clock"]), 8)
        keys["clock"] = max(keys["clock"], fastest / lanes)
    if draw(one_of([False, False, True])):
        keys["output"]["lanes"] = enough_lanes(lanes + draw(one_of([0, 1])), out_channels)
    return kind, keys


def with_lanes_at_either_rate(draw, keys):
    """A resampler's, at the least clock that they allow or a faster one."""
    most = 8
    if "center" in keys:  # Modulators in every lane are slow to build, and fit no small device.
        keys = {key: value for key, value in keys.items() if key not in FITTING_KEYS}
        most = 3
    counts = one_of([n for n in range(1, most + 1) if lanes_suit(n, keys["channels"])])
    keys["input"]["lanes"], keys["output"]["lanes"] = draw(counts), draw(counts)
    beats = max(
        RATE / Fraction(keys["input"]["lanes"]), keys["output_rate"] / keys["output"]["lanes"]
    )
    keys["clock"] = beats * keys["channels"] * draw(one_of([1, 1, 1, Fraction(3, 2), 2, 9]))
    return keys


def enough_lanes(least, channels):
    return next(n for n in itertools.count(math.ceil(least)) if lanes_suit(n, channels))


@st.composite
def controlled(draw, jobs):
    """Half of them with a [controls] table."""
    kind, keys = draw(jobs)
    if draw(st.booleans()):
        return kind, keys
    gains = [{}, {"gain_bits": 16}, {"gain_bits": 3, "max_gain": 8}, {"gain_bits": 25}]
    controls = draw(one_of(gains))
    if kind in (rtl_gen.Downconverter, rtl_gen.Upconverter):
        controls = controls | {"sync": draw(st.booleans())}
        controls["phase_bits"] = draw(one_of([None, None, 2, 16, 24, 64]))
        if keys.get("tunable"):
            controls["frequency_bits"] = draw(one_of([16, 32, 33, 48, 64]))
    return kind, keys | {"controls": controls}


@st.composite
def multiplied(draw, jobs, way):
    """For one signal or for many: with the same clocks for each, or in lanes."""
    kind, keys = transposed(*draw(jobs)) if way == "up" else draw(jobs)
    has_lanes = draw(one_of([False, False, False, True, True]))
    keys["channels"] = draw(one_of(CHANNELS_IN_LANES if has_lanes else CHANNELS))
    if kind is rtl_gen.Downconverter and "simultaneous" not in keys and draw(st.booleans()):
        keys["simultaneous"] = True
        keys["center"] += draw(st.lists(turns, max_size=1 if has_lanes else 4))
    if has_lanes and kind is rtl_gen.Resampler:
        return kind, with_lanes_at_either_rate(draw, keys)
    if has_lanes:
        return with_lanes(draw, kind, keys, way)
    keys["clock"] *= keys["channels"]
    if "simultaneous" in keys:
        slowest = Fraction(RATE * len(keys["center"]), min(listed(keys["decimation"])))
        keys["clock"] = max(keys["clock"], slowest * keys["channels"])
    return kind, keys
