"""What rounding leaves at the output: no spur above the attenuation, and the error predicted."""

import numpy as np
import pytest
from helpers import model_error
from scipy import signal
from small_jobs import CENTERS, SINGLE_STAGE
from spurs import worst_spur

import rtl_gen
from rtl_gen.datasheet.error import errors
from rtl_gen.stages import farrow

EDGES = {"passband": "300 kHz", "stopband": "700 kHz", "attenuation": 90}
LOOSE = {"input": {"bits": 8}, "output": {"bits": 18, "noise_figure": 3}}


def measured_error(design):
    return np.sqrt(np.mean(errors(design) ** 2))


@pytest.mark.parametrize("structure, factor", [("mixer", 13), ("cic", 12), ("multistage", 12)])
def test_a_dithered_blocker_leaves_no_line_at_a_tuning_of_an_eighth(structure, factor):
    keys = {"center": "fs/8", "tunable": True, "decimation": factor, "structure": structure}
    plan = rtl_gen.Downconverter(sample_rate=factor * 10**6, response=EDGES, **LOOSE, **keys).plan()
    count, level, random = 1 << 18, 120, np.random.default_rng(1)
    n = np.arange(factor * (count + 100))
    x = np.rint(level * np.cos(0.0549 * n) + random.triangular(-1, 0, 1, len(n)))
    window = signal.windows.kaiser(count, 16)
    lines = abs(np.fft.fft(plan.compute(x)[-count:] @ [1, 1j] * window)) / window.sum()
    assert 20 * np.log10(lines.max() / (level / 2 * 2**10)) < -89


@pytest.mark.parametrize(
    "kind, keys",
    [
        (rtl_gen.Downconverter, {"structure": "mixer", "center": "fs/16", "decimation": 4}),
        (rtl_gen.Upconverter, {"structure": "derotating", "center": "fs/2", "interpolation": 4}),
        (rtl_gen.Resampler, {"structure": "fir-farrow", "output_rate": 1500, "clock": 64000}),
    ],
)
def test_no_allowance_of_error_lets_a_spur_above_the_attenuation(kind, keys):
    edges = {"passband": 50, "stopband": 450 if kind is rtl_gen.Resampler else 120}
    ports = {"input": {"bits": 8}, "output": {"bits": 22, "max_error": 1e6}}
    spec = kind(sample_rate=1000, response=edges | {"attenuation": 70}, **ports, **keys)
    assert worst_spur(spec.plan()._design) >= 70


def test_the_plan_says_what_a_narrow_outputs_own_rounding_can_leave():
    def plan(bits):
        edges = {"passband": 200, "stopband": 400, "attenuation": 75}
        return rtl_gen.Filter(sample_rate=1000, response=edges, output={"bits": bits}).plan()

    (note,) = plan(10)._design.notes
    assert "-57 dBc; with 13 bits" in note and 57 <= worst_spur(plan(10)._design) < 75
    assert not plan(13)._design.notes and worst_spur(plan(13)._design) >= 75


@pytest.mark.parametrize("rate", [1500, 4000, 1001, 640, 25])
def test_a_farrows_predicted_error_follows_its_word_lengths(rate):
    """Each doubling of the allowance takes about a bit off every word."""
    slow, predictions = min(rate, 1000), []
    for allowed in (1, 3, 6):
        design = (
            rtl_gen.Resampler(
                sample_rate=1000,
                output_rate=rate,
                structure="farrow",
                output={"bits": 20, "max_error": allowed},
                response={"passband": slow / 8, "stopband": slow * 3 / 4, "attenuation": 40},
            )
            .plan()
            ._design
        )
        assert design.datapath.error == pytest.approx(measured_error(design), rel=0.15)
        predictions.append(design.datapath.error)
    assert predictions[-1] > 1.25 * predictions[0]


def test_an_interpolator_that_passes_its_images_sizes_its_oscillator_for_them():
    spec = rtl_gen.Upconverter(
        sample_rate=1000,
        interpolation=13,
        center=1234.5,
        structure="derotating",
        input={"complex": True},
        response={"taps": [0.9]},
    )
    plan = spec.plan()
    assert model_error(spec, plan, 20_000) <= plan._design.datapath.error * 1.1 <= 1


def test_an_output_that_drops_no_bit_has_no_error():
    ports = {"input": {"bits": 8}, "output": {"bits": 16}}
    design = rtl_gen.Filter(sample_rate=1, response={"taps": [0.5, 0.25]}, **ports).plan()._design
    assert design.datapath.error == 0 and measured_error(design) < 1e-6


def ordinary_job(structure, way):
    """With an awkward centre or ratio, and more error allowed than the output's rounding."""
    keys = {"structure": structure, "output": {"bits": 20, "max_error": 4}, "clock": 10**6}
    keys |= {"sample_rate": 1000, "input": {"bits": 18, "complex": True}}
    slow = 1000 if way == "up" else 125
    keys["response"] = {"passband": slow / 8, "stopband": slow * 0.48, "attenuation": 40}
    if "farrow" in structure:
        center = CENTERS.get(structure, [[0]])[0][0] * slow
        rates = {"output_rate": 10370} if way == "up" else {"sample_rate": 1141, "output_rate": 125}
        return rtl_gen.Resampler(**keys | rates, center=center)
    keys["interpolation" if way == "up" else "decimation"] = 8
    if structure == "fir" or structure.startswith("fsf"):
        return rtl_gen.Filter(**keys)
    if structure == "channelizer":
        return rtl_gen.Downconverter(**keys, center=[31.25, 62.5, 125], simultaneous=True)
    kind = rtl_gen.Upconverter if way == "up" else rtl_gen.Downconverter
    return kind(**keys, center=135 if structure == "translating" else 137.321)


WAYS = [
    (name, way)
    for name in (*SINGLE_STAGE, "cic", "multistage", "fir-farrow")
    for way in ("down", "up")
]


@pytest.mark.parametrize("structure, way", [*WAYS, ("channelizer", "down"), ("farrow-fir", "down")])
def test_every_structures_prediction_is_near_the_measurement(structure, way):
    design = ordinary_job(structure, way).plan()._design
    # Oscillators are predicted at their worst tuning, and a second stage for a full-size input.
    least = 0.85 if structure in farrow.FORMS else 0.55
    assert least <= measured_error(design) / design.datapath.error <= 1.15
