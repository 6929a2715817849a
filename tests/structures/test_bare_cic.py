"""A CIC with no other filter: at one factor, a list of them, or any of a range."""

import numpy as np
import pytest
from boxcars import assert_states_a_cic, at_factor, boxcars
from helpers import as_complex, mix_then_filter, noise, rms_error, simulate, sizes_of
from spurs import worst_spur

import rtl_gen
from rtl_gen.emit.manifest import manifest_text
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.stages.cic import Cic
from rtl_gen.stages.cic.trim import Trim

WAYS = ["decimation", "interpolation"]


def cic(way, factors, order, **keys):
    response = {"shape": "cic", "order": order}
    return rtl_gen.Filter(sample_rate=1000, response=response, **{way: factors}, **keys)


def gain_and_error(spec, plan, factor, outputs=400):
    """Of the model, in dB and LSB rms: the gain that fits best, and what is left."""
    fixed, held = at_factor(spec, factor)
    x = noise(spec, outputs if spec.interpolates else outputs * factor)
    y = plan.compute(x, **held)
    wanted = mix_then_filter(fixed, boxcars(spec.response.order, factor) * fixed.up_factor, x)
    gain = np.vdot(wanted, as_complex(y)).real / np.vdot(wanted, wanted).real
    return 20 * np.log10(gain), rms_error(spec, y, gain * wanted)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "order, most, gain",
    [(3, 40, 1), (1, 20, -0.7), pytest.param(6, 600, 1, marks=pytest.mark.slow)],
)
def test_every_factor_of_a_range_has_the_gain_and_keeps_the_error(way, order, most, gain):
    spec = cic(way, {"min": 1, "max": most}, order, output={"bits": 20, "gain": gain})
    plan = spec.plan()
    for factor in spec.factor_range:
        level, error = gain_and_error(spec, plan, factor, outputs=200)
        assert abs(level) <= (0.1 if factor & factor - 1 or gain != 1 else 1e-3), factor
        assert error <= 1, factor


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("order", [2, 5, 8])
def test_the_integers_give_the_gain_at_every_factor_of_the_widest_range(way, order):
    spec = cic(way, {"min": 1, "max": 65536}, order)
    own = sizes_of(spec.plan(), Cic).cic
    trim = Trim.of(own, 1)
    assert len(trim.table) <= 1024
    gains = np.array([own.gain(r) * trim.table[own.ranged.mantissa(r)] for r in spec.factor_range])
    assert np.abs(20 * np.log10(gains / 2**trim.fraction_bits)).max() <= 0.1


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("factors, order", [(1, 3), (7, 8), (50, 4), ([12, 1, 5, 64], 5)])
def test_fixed_factors_and_lists_are_boxcars(way, factors, order):
    spec = cic(way, factors, order)
    plan = spec.plan()
    assert plan.structure == "cic"
    assert_states_a_cic(spec, plan)
    for factor in spec.factors:
        level, error = gain_and_error(spec, plan, factor)
        assert abs(level) <= 0.1 and error <= 1


@pytest.mark.parametrize("way", WAYS)
def test_a_factor_of_1_passes_samples_as_they_are(way):
    spec = cic(way, {"min": 1, "max": 100}, 4)
    x = noise(spec, 500) * 2
    assert np.array_equal(spec.plan().compute(x, factor=1), x)


@pytest.mark.parametrize("way", WAYS)
def test_a_fixed_factor_takes_no_multiplier(way):
    assert cic(way, 625, 5).plan().create().cost.multipliers == 0


def moving(spec, count, seed):
    """Any value that the port can have, for one input or for many."""
    random, port = np.random.default_rng(seed), spec.rate_control
    values = random.integers(0, 1 << port.bits, count)
    return {port.name: values.repeat(random.choice([1, 1, 2, 7, 60], count))[:count]}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("factors", [{"min": 1, "max": 27}, [9, 2, 25]])
@pytest.mark.parametrize("level", [-32768, 32767])
def test_changes_of_factor_wrap_nothing_and_leave_nothing_behind(way, factors, level):
    spec = cic(way, factors, 5, output={"gain": 0.5})
    plan = spec.plan()
    model, (_, held) = plan.model(), at_factor(spec, 9)
    y = model.process(np.full(2000, level), **moving(spec, 2000, 1)) / (level / 2)
    assert y.min() >= -1e-3 and y.max() <= 1.012
    settled = model.process(np.full(200, level), **held)[-10:]
    assert np.abs(settled - plan.compute(np.full(200, level), **held)[-10:]).max() <= 2
    if spec.interpolates:
        assert not model.process(np.zeros(20, int), **held)[-100:].any()


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "factors, order, keys",
    [
        ({"min": 1, "max": 19}, 4, {}),
        ({"min": 5, "max": 23, "step": 3}, 8, {"channels": 3, "input": {"complex": True}}),
        ({"min": 2, "max": 12}, 1, {"input": {"bits": 1}}),
        ({"min": 3, "max": 30, "step": 3}, 3, {"input": {"lanes": 3}, "output": {"lanes": 3}}),
        ([6, 1, 11], 3, {"output": {"gain": -0.3}}),
    ],
)
def test_the_hardware_is_the_model_while_the_factor_moves(way, factors, order, keys):
    if "lanes" in keys.get("input", {}):
        side = "output" if way == "interpolation" else "input"
        keys = {side: keys[side]}
    spec = cic(way, factors, order, **keys)
    count = 150 if spec.interpolates else 900
    segments = [
        Segment(noise(spec, count, seed), mode, moving(spec, count, seed))
        for seed, mode in enumerate([Mode.JUNK, Mode.FREE, Mode.STALLED])
    ]
    simulate(spec.plan(), segments)


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("first", [{"min": 2, "max": 5}, [3, 2]])
def test_a_chain_gives_each_cic_its_own_port(way, first):
    response = {"shape": "cic", "order": 3}
    stages = [
        {"kind": "filter", way: factors, "response": response}
        for factors in (first, {"min": 1, "max": 6})
    ]
    plan = rtl_gen.Chain(sample_rate=1000, stage=stages).plan()
    assert len(plan._design.datapath.controls) == 2
    simulate(plan)


def test_the_manifest_does_not_grow_with_the_number_of_factors():
    def size(step):
        design = cic("decimation", {"min": 4, "max": 404, "step": step}, 3).plan()._design
        return len(manifest_text(design, design.core(), "generic"))

    assert size(1) < 1.1 * size(20)


@pytest.mark.slow
def test_attenuation_holds_the_spurs_down():
    spec = rtl_gen.Downconverter(
        sample_rate=1000,
        center=123.4,
        tunable=True,
        decimation=50,
        output={"bits": 16, "max_error": 30},
        response={"shape": "cic", "order": 4, "attenuation": 85},
    )
    assert worst_spur(spec.plan()._design, 1) >= 85


@pytest.mark.parametrize(
    "response, keys, key, words",
    [
        ({"shape": "cic"}, {}, "response.order", "is missing"),
        ({"shape": "cic", "order": 9}, {}, "response.order", "8"),
        ({"taps": [1, 1], "order": 2}, {}, "response.order", 'shape = "cic"'),
        ({"shape": "cic", "order": 2, "passband": 5}, {}, "response.passband", "remove it"),
        ({"shape": "cic", "order": 2, "rolloff": 1}, {}, "response.rolloff", "root_raised"),
        ({"shape": "cic", "order": 2}, {"structure": "fir"}, "structure", "remove it"),
        ({"shape": "cic", "order": 2}, {"input": {"lanes": 4}}, "decimation", "multiples of 4"),
    ],
)
def test_refusals_name_the_key_and_the_fix(response, keys, key, words):
    with pytest.raises(rtl_gen.InputError, match=words) as refusal:
        rtl_gen.Filter(sample_rate=1000, decimation=101, response=response, **keys).plan()
    assert refusal.value.key == key
