"""The one bench for every core, and the defining equation in floating point."""

import os
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator
from scipy import signal

from rtl_gen.base.tools import IVERILOG
from rtl_gen.datasheet.error import ideal
from rtl_gen.design.given import prototype_of
from rtl_gen.emit.manifest import manifest
from rtl_gen.emit.stimulus import self_test, vectors
from rtl_gen.numeric.error_budget import allowed_error
from rtl_gen.simulate.compare import ENGINES, checked, default_engine
from rtl_gen.simulate.engine import Subject
from rtl_gen.structures.impulse import impulse_response

ROOT = Path(__file__).parent.parent
DESIGNS = sorted((ROOT / "designs").glob("*.toml"))
JOBS = sorted((ROOT / "designs/jobs").glob("*.toml"))


def needs(program):
    """For the tools that PyPI cannot supply. CI installs them, and skips nothing."""
    missing = not shutil.which(program) and not os.environ.get("CI")
    return pytest.mark.skipif(missing, reason=f"{program} is not installed")


needs_icarus = needs("iverilog")


def simulate(plan, segments=None, *, engine=None, target="generic"):
    """The hardware's outputs. Raises CheckFailed unless every one equals the model's."""
    core, segments = plan.create(target=target), segments or self_test(plan._design)
    inputs = sum(len(segment.samples) for segment in segments)
    if engine is None:
        engine = "icarus" if IVERILOG.find() else default_engine(plan, core, target, inputs, False)
    subject = Subject(plan._design, core, target, None, lambda _: None, inputs=inputs)
    tests = vectors(plan._design, plan.model(), segments)
    y = np.concatenate(list(checked(ENGINES[engine], subject, tests)))
    assert len(y)
    return y


def clocks_held_up(spec, plan, beats=60):
    """Of a source at the stated rate, with the sink always ready."""
    core, held = plan.create(), 0
    pace = spec.clock_rate * spec.input.lanes / (spec.sample_rate * spec.channels)

    async def source(ctx):
        nonlocal held
        ctx.set(core.o.ready, 1)
        await ctx.tick().repeat(core.flush_time + 2)
        for clock in range(int(beats * pace)):
            is_due = clock // pace != (clock - 1) // pace
            ctx.set(core.i.valid, is_due)
            held += is_due and not ctx.get(core.i.ready)
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source)
    simulator.run()
    return held


def as_complex(samples):
    return samples @ [1, 1j] if samples.shape[1:] == (2,) else samples.ravel() + 0j


def noise(spec, count, seed=0):
    """Half-scale white noise, for which `max_error` is stated."""
    low, high = (-(2 ** (spec.input.bits - 2)), 2 ** (spec.input.bits - 2))
    low, high = (low, high) if spec.input.bits > 1 else (0, 2)
    return np.random.default_rng(seed).integers(low, high, spec.source.shape(count))


def mix_then_filter(spec, taps, x, center=None):
    """Or for an interpolator, filter and then mix."""
    center = getattr(spec, "center", [0])[0] if center is None else center
    turn, x = Fraction(center) / spec.fast_rate, as_complex(x if spec.input.bits > 1 else 2 * x - 1)
    steps = np.arange(len(x) * spec.up_factor).astype(object) * turn.numerator % turn.denominator
    carrier = np.exp(2j * np.pi * (steps / turn.denominator).astype(float))
    if spec.interpolates:
        y = carrier * signal.upfirdn(taps, np.r_[x, 0], up=spec.factor)[: len(carrier)]
    else:
        y = signal.convolve(x * carrier.conj(), taps)[: len(x) : spec.factor]
    return saturated(spec, spec.scale * y)


def tuned_center(spec):
    """The first, as near as a tuning word comes to it."""
    center, whole = getattr(spec, "center", [0])[0], 2**spec.controls.frequency_bits
    if getattr(spec, "tunable", False):
        return round(center / spec.fast_rate * whole) * spec.fast_rate / whole
    return center


def saturated(spec, y):
    top = 2 ** (spec.output.bits - 1)
    return y.real.clip(-top, top - 1) + 1j * y.imag.clip(-top, top - 1) * spec.out_complex


def rms_error(spec, y, wanted):
    """In LSB, for each part."""
    return np.sqrt(np.mean(np.abs(as_complex(y) - wanted) ** 2) / (1 + spec.out_complex))


def model_error(spec, plan, outputs=1500):
    x = noise(spec, max(int(outputs / spec.ratio), 4 * len(plan.taps) // spec.up_factor))
    return rms_error(spec, plan.compute(x), mix_then_filter(spec, plan.taps, x))


def setting_taps(plan, number):
    """The h of one entry of a list of rates, from the manifest's stages. A range states none."""
    if (spec := plan._design.spec).factor_range:
        return impulse_response(plan._design, {"factor": spec.factors[number]}).taps
    taps, before = np.ones(1), 1
    stages = manifest(plan._design, plan.create(), "generic")["settings"][number]["stages"]
    for stage in stages[:: -1 if plan._design.spec.interpolates else 1]:
        own = np.array(stage["taps"])
        own = as_complex(own) if own.ndim == 2 else own
        spread = np.kron(own, np.arange(before) == 0)[: 1 - before or None]
        taps, before = signal.fftconvolve(taps, spread), before * stage["factor"]
    return taps


def assert_within_edges(taps, bands, gain):
    f, response = signal.freqz(taps, worN=1 << (32 * len(taps)).bit_length(), whole=True, fs=1)
    f = (f + 0.5) % 1 - 0.5
    f, level = f if bands.one_sided else abs(f), 20 * np.log10(abs(response) / gain + 1e-30)
    passed = level[(f >= float(bands.passband[0])) & (f <= float(bands.passband[1]))]
    assert max(np.ptp(passed), abs(passed).max()) <= bands.ripple
    stopped = level[(f <= bands.stops[0]) | (f >= bands.stops[1])]
    assert stopped.max(initial=-999) <= 0.02 - bands.attenuation


def reached_tolerance(taps, given):
    """In dB, as `response.tolerance` is defined."""
    size = 1 << (32 * max(len(taps), len(given))).bit_length()
    gain, wanted = abs(np.fft.fft(taps, size)), abs(np.fft.fft(given, size))
    return -20 * np.log10(abs(gain - wanted).max() / wanted.max() + 1e-15)


def assert_each_rate_meets_the_spec(spec, plan, with_error=True):
    """The mask by SciPy, and the error by the defining equation."""
    center = tuned_center(spec)
    for number, each in enumerate(spec.settings):
        taps, given = setting_taps(plan, number), spec.response.is_given and prototype_of(each)
        if given:
            assert reached_tolerance(taps, given.taps) >= spec.response.tolerance
        if each.bands:
            assert_within_edges(taps, each.bands, given.passband_gain if given else each.up_factor)
        by_factor = plan._design.datapath.by_factor
        if not with_error or by_factor and each.factor % by_factor.invariant_at:
            continue
        allowed = allowed_error(each, np.sum(abs(taps) ** 2) / each.up_factor)
        x, held = noise(spec, 600 * each.factor // each.up_factor), {}
        if port := spec.rate_control:
            held = {port.name: each.factor if spec.factor_range else number}
        y = plan.compute(x, **held)
        assert rms_error(spec, y, mix_then_filter(each, taps, x, center)) <= allowed


def resampled(spec, plan, x, channel=0):
    return saturated(
        spec, ideal(plan._design, as_complex(x), channel) * spec.gain / plan._design.spec.gain
    )


def defined_taps(table):
    """Straight from the definition, sharing nothing with the product."""
    n, taps = np.arange(table.length), 0
    for i, gain in enumerate(table.gains):
        w = 2 * np.pi * (table.first + i + (table.type - 1) / 2) / table.length
        phase = table.phases[i] if table.phases else -w * (table.length - 1) / 2
        term = gain / table.length * np.exp(1j * (w * n + phase))
        taps += term if table.one_sided else term.real * (1 + (abs(np.sin(w)) > 1e-9))
    return taps * table.damping**n


def sizes_of(plan, stage):
    """Of the plan's first stage of this class."""
    stages = plan._design.datapath.stages
    return next(each.sizes for each in stages if isinstance(each.stage, stage))
