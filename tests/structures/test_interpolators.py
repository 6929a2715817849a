"""Interpolating filters and up-converters, as their users see them."""

import json
import re
import wave
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator
from helpers import (
    as_complex,
    assert_each_rate_meets_the_spec,
    mix_then_filter,
    model_error,
    noise,
    rms_error,
    setting_taps,
    simulate,
    sizes_of,
)
from scipy import signal

import rtl_gen
from rtl_gen.design.cascade import Split
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.pipeline.cells import Style
from rtl_gen.planner.cascades import cascade_designs
from rtl_gen.planner.choice import ranking
from rtl_gen.stages.cic import Cic
from rtl_gen.stages.gain import Gain

EDGES = {"passband": 30, "stopband": 70, "attenuation": 50}
IQ = {"complex": True}


def raising(interpolation, **keys):
    kind = rtl_gen.Upconverter if "center" in keys else rtl_gen.Filter
    return kind(**{"sample_rate": 100, "response": EDGES, "interpolation": interpolation} | keys)


def test_given_taps_are_used_as_upfirdn_uses_them():
    taps = [0.1, -0.3, 0.25, 0.6, 0.05, 0.2, 0.4]
    spec = raising(3, response={"taps": taps})
    x = noise(spec, 200)
    assert abs(spec.plan().compute(x) - signal.upfirdn(taps, x, 3)[:600]).max() < 3


@pytest.mark.parametrize("keys", [{}, {"structure": "cic"}, {"structure": "fsf-rotating"}])
def test_a_tone_keeps_its_amplitude_and_has_the_stated_delay(keys):
    plan = raising(12, **keys).plan()
    y = plan.compute(np.rint(20000 * np.cos(0.9 * np.arange(120))))
    wanted = 20000 * np.cos(0.9 * (np.arange(120 * 12) / 12 - plan.delay))
    assert abs(y - wanted)[len(plan.taps) :].max() < 200


@pytest.mark.parametrize("factor, length, clocks", [(4, 64, 1), (3, 61, 1), (2, 64, 4), (8, 97, 2)])
def test_mirrored_branches_fold_and_spare_clocks_share_the_multipliers(factor, length, clocks):
    taps = signal.firwin(length, 0.77 / factor) * factor
    keys = {"clock": 100 * factor * clocks, "structure": "fir"}
    spec = raising(factor, response={"taps": taps}, input={"bits": 14}, output={"bits": 14}, **keys)
    plan = rtl_gen.Plan(spec.plan()._design.styled(Style(multiplierless=False)))
    assert abs(plan.create().cost.multipliers - length / 2 / factor / clocks) <= 1.5
    assert model_error(spec, plan) <= 1
    simulate(plan)


def gaps_and_waits(plan, clocks_an_input, takes, **controls):
    """Clocks in which the sink went without, and in which the source was held up."""
    core, found = plan.create(target="generic"), [0, 0]

    async def bench(ctx):
        for name, value in controls.items():
            ctx.set(getattr(core, name), value)
        await ctx.tick().until(core.i.ready)
        started = False
        for clock in range(900):
            offers, wants = clock % clocks_an_input == 0, takes(clock)
            ctx.set(core.i.valid, offers)
            ctx.set(core.o.ready, wants)
            started |= ctx.get(core.o.valid)
            found[0] += started and wants and not ctx.get(core.o.valid)
            found[1] += offers and not ctx.get(core.i.ready)
            await ctx.tick()
        assert started

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return found


SMALL = {"input": {"bits": 6}, "output": {"bits": 6}, "response": EDGES | {"attenuation": 30}}


@pytest.mark.parametrize(
    "factor, keys",
    [
        *((factor, {}) for factor in (2, 40, 37, [3, 2])),
        ([24, 8], {"structure": "cic"}),
        *((factor, {"structure": "multistage"}) for factor in (12, [24, 8])),
    ],
)
def test_a_converter_on_every_clock_never_goes_without(factor, keys):
    plan = (spec := raising(factor, **SMALL | keys)).plan()
    for rate, each in enumerate(spec.factors):
        held = {"rate": rate} if spec.factors[1:] else {}
        assert gaps_and_waits(plan, each, lambda clock: True, **held) == [0, 0]
        # Nor if it starts late or pauses, where the source has samples in hand.
        assert gaps_and_waits(plan, 1, lambda clock: clock % 500 > 250, **held)[0] == 0


def test_nor_does_a_converter_whose_rate_is_no_whole_part_of_the_clock():
    plan = raising(4, clock=1000, **SMALL).plan()
    assert gaps_and_waits(plan, 1, lambda clock: clock % 5 in (0, 2))[0] == 0


@pytest.mark.parametrize("target", ["generic", "ice40"])
def test_a_long_run_that_the_lanes_do_not_divide_waits_in_a_queue_and_leaves_no_gap(target):
    plan = raising(125, structure="cic", **SMALL | {"output": {"bits": 6, "lanes": 2}}).plan()
    period_bits = 2 * 125 * 6
    assert plan.create(target=target).cost.registers < period_bits
    assert gaps_and_waits(plan, 1, lambda clock: True)[0] == 0
    assert gaps_and_waits(plan, 1, lambda clock: clock % 500 > 250)[0] == 0
    simulate(plan, target=target)


@pytest.mark.parametrize("rates", [[16, 32, 8], [12, 20], [3, 5]])
def test_after_a_change_of_rate_it_is_right_within_one_filter_length(rates):
    spec = raising(rates, output={"gain": 0.5})
    plan, top = spec.plan(), 2**15 - 1
    assert_each_rate_meets_the_spec(spec, plan)
    x = np.rint(top * np.cos(0.1 * np.arange(150))).astype(int)
    for before, after in permutations(range(len(rates)), 2):
        factor, taps, model = rates[after], setting_taps(plan, after), plan.model()
        model.process(x[:63], rate=before)
        y = model.process(x[63:], rate=after)
        assert abs(y).max() < 0.65 * top and not model.clipped
        wanted = 0.5 * signal.upfirdn(taps, x, factor)[63 * factor :][: len(y)]
        assert len(y) == 87 * factor and abs(y - wanted)[len(taps) :].max() <= 4
    rate = np.random.default_rng(0).integers(0, 1 << (len(rates) - 1).bit_length(), 30).repeat(5)
    rate[100:] = np.arange(50) % 2
    simulate(plan, [Segment(x, Mode.STALLED, {"rate": rate})])


@pytest.mark.parametrize("order, factor", [(1, 400), (8, 200)])
def test_a_cic_of_any_order_is_exact_at_full_scale(order, factor):
    response = {"passband": 1, "stopband": 3, "attenuation": 20}
    spec = raising(factor, response=response, output={"bits": 24, "gain": 0.5})
    (plan,) = map(rtl_gen.Plan, cascade_designs(spec, "cic", Split(order, (1,))))
    x = np.r_[np.tile([-32768, 32767], 5), np.full(60, -32768)]
    y = simulate(plan, [Segment(x)], engine="verilator")
    assert abs(as_complex(y) - mix_then_filter(spec, plan.taps, x)).max() < 4


@pytest.mark.parametrize("structure", ["translating", "mixer", "cic"])
def test_a_switch_of_centre_is_at_once_and_keeps_each_phase(structure):
    spec = raising(8, center=[100, -250, 30], structure=structure, input=IQ)
    plan, x = spec.plan(), noise(spec, 300)
    channel = np.random.default_rng(0).integers(0, 3, 300)
    each = [mix_then_filter(spec, plan.taps, x, center) for center in spec.center]
    y = simulate(plan, [Segment(x, Mode.STALLED, {"channel": channel})])
    assert rms_error(spec, y, np.choose(channel.repeat(8), each)) <= 1


@pytest.mark.parametrize("factor", [3, 40])
def test_tuning_applies_to_the_outputs_of_its_input_and_the_phase_never_jumps(factor):
    spec = raising(factor, center=0, tunable=True, input=IQ)
    plan, x = spec.plan(), noise(spec, 60)
    frequency = np.random.default_rng(0).integers(0, 2**32, 60)
    phase = np.cumsum(np.r_[0, frequency.repeat(factor)[:-1]]) % 2**32 / 2**32
    wanted = mix_then_filter(spec, plan.taps, x) * np.exp(2j * np.pi * phase)
    y = simulate(plan, [Segment(x, Mode.STALLED, {"frequency": frequency})])
    assert rms_error(spec, y, wanted) <= 1


def test_a_narrow_interpolator_is_offered_frequency_sampling():
    response = {"passband": [100, 101], "stopband": [98, 103], "attenuation": 50}
    spec = raising(3, sample_rate=300, response=response)
    best = next(each for each in ranking(spec) if each.structure not in ("cic", "multistage"))
    assert best.structure == "fsf-rotating"
    assert model_error(spec, rtl_gen.Plan(best.design), 6000) <= 1


def test_a_cic_that_one_rate_leaves_with_a_factor_of_1_holds_its_input_at_the_others():
    response = {"passband": 20, "stopband": 48, "ripple": 1, "attenuation": 45}
    plan = raising([2, 4, 8], structure="cic", response=response).plan()
    assert sizes_of(plan, Cic).cic.factors == (1, 2, 4)
    simulate(plan)


def test_the_trim_after_an_exact_filter_keeps_bits_below_that_filters_steps():
    response = {"passband": 35, "stopband": 65, "ripple": 0.2, "attenuation": 85}
    words = {"input": {"bits": 1}, "output": {"bits": 19, "max_error": 4}}
    spec = raising([18, 45], structure="cic", clock=72000, response=response, **words)
    plan = spec.plan()
    assert len(sizes_of(plan, Gain).factors) == 2 and plan._design.datapath.error < 4
    assert_each_rate_meets_the_spec(spec, plan)
    simulate(plan)


def test_in_a_chain_the_converter_keeps_its_rate_and_later_controls_travel():
    first = {"kind": "filter", "interpolation": 2, "response": EDGES}
    second = {"kind": "filter", "interpolation": [3, 2], "response": EDGES | {"stopband": 170}}
    third = {"kind": "upconverter", "center": [50, 70], "response": {"taps": [0.7]}}
    spec = rtl_gen.Chain(sample_rate=100, stage=[first, second, third])
    assert (spec.clock_rate, spec.sample_rate_at({"rate": 1})) == (600, 150)
    # The first stage has to keep up with the second one's faster entry.
    assert spec.stages[0].clocks_per_sample == 2
    simulate(spec.plan())


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"decimation": 2}, "interpolation: cannot go with decimation"),
        ({"decimation": 2, "center": 0}, "decimation: does not apply to an upconverter"),
        ({"clock": 300, "output": {"lanes": 1}}, "use 400 Hz or more, or set output.lanes = 2"),
        (
            {"interpolation": [8, 2], "response": {"passband": 30, "stopband": 110}},
            "110 Hz is for the interpolation of 8, .* take 2 off",
        ),
        ({"interpolation": [4001, 4000]}, "interpolation: .* a larger common factor"),
    ],
)
def test_refusals(keys, message):
    keys = {"interpolation": 4, "structure": "cic"} | keys
    with pytest.raises(rtl_gen.InputError, match=message):
        raising(keys.pop("interpolation"), **keys).plan()


def test_the_commands_follow_the_rate(cli):
    Path("tx.toml").write_text(
        'kind = "upconverter"\nsample_rate = 400\ninterpolation = [24, 12]\ncenter = 1234\n'
        "input.complex = true\noutput.complex = false\n"
        "response = { passband = 150, stopband = 250 }\n"
    )
    np.save("x.npy", np.zeros((100, 2), int))
    cli("model", "tx.toml", "-i", "x.npy", "-o", "y.wav", "--set", "rate=1")
    with wave.open("y.wav") as y:
        assert (y.getframerate(), y.getnframes()) == (9600, 1200)
    cli("generate", "tx.toml", "-o", ".")
    first, _ = json.loads(Path("tx.json").read_text())["settings"]
    assert [stage["structure"] for stage in first["stages"]][-1] == "cic"
    assert "PASS" in cli("stream", "tx.toml", "-i", "x.npy", "-o", "z.npy", "--simulate").out
    cli("report", "tx.toml", "-o", "tx.html")
    page = Path("tx.html").read_text()
    assert "Images against the mask" in page
    assert (
        float(re.search(r"image, dB down</td><td>60.0</td><td></td><td>([\d.]+)", page)[1]) > 59.5
    )
