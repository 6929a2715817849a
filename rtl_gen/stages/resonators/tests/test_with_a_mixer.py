"""A frequency sampling filter after a down-converter's mixer, or before an up-converter's."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import (
    assert_each_rate_meets_the_spec,
    defined_taps,
    mix_then_filter,
    noise,
    rms_error,
    simulate,
)

import rtl_gen
from rtl_gen.stages.resonators import FORMS

TABLE = {"length": 24, "gains": [1, 0.4]}
SHORT_WORDS = {"input": {"bits": 10}, "output": {"bits": 12}}
DOWN, UP = rtl_gen.Downconverter, rtl_gen.Upconverter


def converter(kind, structure, table=TABLE, **keys):
    """Its faster side is at 1200 Hz."""
    if structure in ("fsf-coupled", "fsf-direct"):
        table = table | {"damping": 0.99}
    rate = Fraction(1200, keys.get("interpolation", 1))
    keys = {"center": 250, **SHORT_WORDS, **keys}
    return kind(sample_rate=rate, structure=structure, frequency_sampling=table, **keys)


def assert_is_the_equation(spec, x, y, center=None):
    wanted = mix_then_filter(spec, defined_taps(spec.frequency_sampling), x, center)
    assert rms_error(spec, y, wanted) <= 1


@pytest.mark.parametrize("structure", FORMS)
@pytest.mark.parametrize("kind, key", [(DOWN, "decimation"), (UP, "interpolation")])
def test_each_form_is_the_converters_equation(kind, key, structure):
    spec = converter(kind, structure, **{key: 3})
    plan, x = spec.plan(), noise(spec, 1500)
    assert_is_the_equation(spec, x, plan.compute(x))
    simulate(plan)


ONE_SIDED = {"length": 20, "type": 2, "first": -1, "gains": [1, 0.5], "one_sided": True}
REAL_OUTPUT = {"output": {"bits": 12, "complex": False}}
VARIANTS = {
    "tunable": (DOWN, {"tunable": True, "center": 225, "decimation": 2}),
    "tunable_up": (UP, {"tunable": True, "center": 225, "interpolation": 4}),
    "list_of_centres": (DOWN, {"center": [250, -100], "decimation": 2}),
    "list_of_centres_up": (UP, {"center": [250, -100], "interpolation": 2}),
    "same_rate_up": (UP, {}),
    "lanes": (DOWN, {"decimation": 4, "clock": 600, "input": {"bits": 10, "lanes": 2}}),
    "one_bit": (DOWN, {"decimation": 4, "input": {"bits": 1}}),
    "real_output": (DOWN, REAL_OUTPUT),
    "real_output_up": (UP, {"interpolation": 5, "input": {"complex": True}, **REAL_OUTPUT}),
    "one_sided": (DOWN, {"table": ONE_SIDED, "decimation": 2}),
    "one_sided_real_output": (DOWN, {"table": ONE_SIDED, **REAL_OUTPUT}),
    "one_sided_up": (UP, {"table": ONE_SIDED, "interpolation": 2, **REAL_OUTPUT}),
}


@pytest.mark.slow
@pytest.mark.parametrize("structure", ["fsf-rotating", "fsf-coupled"])
@pytest.mark.parametrize("name", VARIANTS)
def test_each_variant_is_the_converters_equation(name, structure):
    kind, keys = VARIANTS[name]
    spec = converter(kind, structure, **keys)
    plan, x = spec.plan(), noise(spec, 1500)
    for channel, center in enumerate(spec.center):
        controls = {"channel": channel} if spec.center[1:] else {}
        assert_is_the_equation(spec, x, plan.compute(x, **controls), center)
    simulate(plan)


@pytest.mark.slow
@pytest.mark.parametrize("structure", ["fsf-rotating", "fsf-direct"])
@pytest.mark.parametrize("centers", [[250], [250, -100, 40]])
def test_channels_and_simultaneous_centres_share_the_resonators(centers, structure):
    keys = {"channels": 2, "center": centers, "simultaneous": True, "decimation": 2}
    spec = converter(DOWN, structure, clock=2400 * len(centers), **keys)
    plan, x = spec.plan(), noise(spec, 1000)
    y = plan.compute(x)
    for column, (channel, number) in enumerate(np.ndindex(2, len(centers))):
        assert_is_the_equation(spec, x[:, channel], y[:, column], centers[number])
    simulate(plan)


@pytest.mark.parametrize("structure", ["translating", "derotating", "mixer", "channelizer"])
def test_the_other_structures_take_the_tables_taps(structure):
    keys = {"center": [150, 450], "simultaneous": True, "decimation": 4}
    spec = converter(DOWN, structure, **keys)
    x = noise(spec, 1500)
    assert_is_the_equation(spec, x, spec.plan().compute(x)[:, 1], 450)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind, rate, key", [(DOWN, 4000, "decimation"), (UP, 2000, "interpolation")]
)
def test_a_narrow_tunable_converter_gets_resonators_from_its_edges(kind, rate, key):
    response = {"passband": 3, "stopband": 16, "attenuation": 60, "ripple": 0.5}
    spec = kind(sample_rate=rate, center=700, tunable=True, response=response, **{key: 2})
    plan = spec.plan()
    assert plan.structure == "fsf-rotating"
    assert_each_rate_meets_the_spec(spec, plan)


def test_a_pipeline_selects_a_recursive_form_for_a_list_of_centres_too():
    spec = converter(DOWN, "auto", TABLE | {"damping": 0.99, "pipeline": 2}, center=[300, 600])
    assert spec.plan().structure in ("fsf-coupled", "fsf-direct")


@pytest.mark.slow
def test_in_a_chain():
    sampled = {"frequency_sampling": TABLE, "structure": "fsf-rotating", "tunable": True}
    stages = [
        {"kind": "downconverter", "center": 225, "decimation": 3, **sampled},
        {"kind": "upconverter", "center": 100, "interpolation": 2, **sampled},
    ]
    simulate(rtl_gen.Chain(sample_rate=1200, stage=stages, **SHORT_WORDS).plan())


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"table": None}, r"response: is missing; add \[response\] or \[frequency_sampling\]"),
        ({"response": {"taps": [1]}}, r"frequency_sampling: cannot go with \[response\]"),
        (
            {"center": [1, 2, 3], "simultaneous": True, "decimation": 4},
            "structure: time-multiplexes the centres, so it needs a clock of 3.6 kHz or more",
        ),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        converter(DOWN, "fsf-rotating", **keys).plan()
