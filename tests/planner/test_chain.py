import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from amaranth.sim import Simulator
from helpers import ROOT, noise, simulate

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment

EDGES = {"passband": "0.05 fs", "stopband": "0.3 fs", "attenuation": 40}
MIX = {"kind": "downconverter", "center": "2/9 fs", "decimation": 2, "response": EDGES}
UP = {"kind": "resampler", "output_rate": "7/3 fs", "response": EDGES | {"stopband": "0.8 fs"}}
DOWN = {"kind": "resampler", "output_rate": "5/13 fs", "response": EDGES}
NARROW = {"kind": "filter", "frequency_sampling": {"length": 20, "gains": [1, 0.4]}}
CLASSES = {
    "downconverter": rtl_gen.Downconverter,
    "filter": rtl_gen.Filter,
    "resampler": rtl_gen.Resampler,
}


def chain(*stages, **keys):
    return rtl_gen.Chain(sample_rate=900, stage=list(stages), **keys)


@pytest.mark.parametrize("stages", [(MIX, DOWN), (UP, MIX, NARROW), (NARROW, DOWN, UP), (MIX,)])
def test_a_chain_is_its_stages_one_after_another(stages):
    spec = chain(*stages, input={"bits": 12})
    x = y = noise(spec, 500)
    rate, source = 900, {"bits": 12}
    for keys in stages:
        alone = CLASSES[keys["kind"]](sample_rate=rate, input=source, clock=spec.clock_rate, **keys)
        y, rate, source = alone.plan().compute(y), alone.out_rate, {"complex": alone.out_complex}
    plan = spec.plan()
    assert np.array_equal(plan.compute(x), y) and spec.out_rate == rate
    model = plan.model()
    assert np.array_equal(np.concatenate([model.process(x[n : n + 1]) for n in range(500)]), y)
    simulate(plan)


@pytest.mark.parametrize("first", [MIX | {"center": [100, 200, 300]}, UP | {"tunable": True}, DOWN])
def test_later_stages_controls_travel_with_the_samples(first):
    spec = chain(first, MIX | {"center": [10, 20]}, UP | {"tunable": True}, clock=12000)
    plan = spec.plan()
    names = [control.name for control in plan._design.datapath.controls]
    assert len(set(names)) == len(names) == 2 + (first is not DOWN)
    rng, x = np.random.default_rng(0), noise(spec, 200)
    controls = {c.name: rng.integers(c.lo, c.hi + 1, 200) for c in plan._design.datapath.controls}
    y = simulate(plan, [Segment(x, Mode.STALLED, controls)])
    assert not np.array_equal(y[:20], plan.compute(x)[:20])


def test_a_source_at_the_sample_rate_never_waits_for_a_later_stage():
    long = {"kind": "filter", "response": {"taps": np.linspace(0.01, 0.02, 60)}}
    core = chain(DOWN, long, UP, clock=1800).plan().create()

    async def bench(ctx):
        ctx.set(core.o.ready, 1)
        await ctx.tick().until(core.i.ready)
        for clock in range(600):
            ctx.set(core.i.valid, clock % 2 == 0)
            assert ctx.get(core.i.ready) or clock % 2
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize(
    "second, message",
    [
        (UP | {"sample_rate": 5}, "stage 2: sample_rate: carries from stage to stage"),
        (UP | {"decimation": 2}, "stage 2: decimation: does not apply to a resampler"),
        (UP | {"output": {"bits": 8}}, "stage 2: output.bits: belongs in the chain's own"),
        (UP | {"farrow": {"segments": 1, "degree": 0}}, "stage 2: farrow: 1 segments"),
        ({"kind": "chain"}, "stage 2: kind: 'chain' is unknown"),
    ],
)
def test_an_error_names_its_stage(second, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        chain(MIX, second).plan()


def test_a_list_of_rates_in_a_chain():
    listed = MIX | {"decimation": [8, 4], "response": {"passband": 20, "stopband": 50}}
    spec = chain(
        listed, MIX | {"center": [5, 9], "decimation": [1, 2], "response": {"taps": [0.5]}}
    )
    assert (
        spec.ratio_at({"rate": 1, "rate_2": 1}) == Fraction(1, 8) and spec.inputs_per_output == 16
    )
    # The second stage has to keep up with the first one's faster entry.
    assert spec.stages[1].clocks_per_sample == 4
    assert len(spec.plan().compute(noise(spec, 400), rate=1, rate_2=0)) == 100
    simulate(spec.plan())


def test_the_worked_receiver_recovers_its_tone(cli):
    script, spec = ROOT / "designs/fm_receiver.py", ROOT / "designs/fm_receiver.toml"
    subprocess.run([sys.executable, script, "make", "if.npy"], check=True)
    cli("sim", spec, "-i", "if.npy", "-o", "iq.npy", "--engine", "verilator")
    words = subprocess.check_output([sys.executable, script, "listen", "iq.npy"], text=True).split()
    assert float(words[1]) == pytest.approx(75e3, rel=0.002) and float(words[4]) >= 70


@pytest.mark.slow
def test_the_worked_modem_recovers_every_symbol():
    said = subprocess.check_output([sys.executable, ROOT / "designs/modem.py"], text=True)
    words = said.splitlines()[-1].split()
    assert said.count("PASS") == 2 and words[0] == "0" and float(words[-2]) < -40
