import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from amaranth.back import rtlil
from helpers import (
    ROOT,
    as_complex,
    defined_taps,
    mix_then_filter,
    noise,
    rms_error,
    simulate,
    sizes_of,
)
from scipy import signal

import rtl_gen
from rtl_gen.base.tools import YOSYS
from rtl_gen.emit.stimulus import Mode, Segment, vectors
from rtl_gen.emit.verilog import sources
from rtl_gen.planner import choice
from rtl_gen.simulate import verilator
from rtl_gen.simulate.engine import Subject
from rtl_gen.stages.resonators import Resonators

RECURSIVE = ["fsf-direct", "fsf-coupled"]
FORMS = [*RECURSIVE, "fsf-rotating"]
THESIS = {"length": 127, "gains": [1, 1, 1, 1, 0.5943, 0.1077]}


def job(structure, table, **keys):
    if structure == "fsf-rotating":
        table = {key: table[key] for key in table.keys() - {"damping", "pipeline"}}
    return rtl_gen.Filter(sample_rate=1000, structure=structure, frequency_sampling=table, **keys)


VARIANTS = {
    "lowpass_odd": ({"length": 31, "gains": [1, 0.4], "damping": 0.99}, {}),
    "highpass_type_2": (
        {"length": 21, "type": 2, "first": 9, "gains": [0.4, 1], "damping": 0.99, "pipeline": 3},
        {},
    ),
    "phases_at_0_and_pi": (
        {"length": 4, "gains": [1, 0.5, 1], "phases": [0.3, -2, 1], "damping": 0.9, "pipeline": 1},
        {"input": {"complex": True}},
    ),
    "first_order_at_d": (
        {"length": 32, "first": 7, "gains": [0.5, 1], "damping": 0.995, "pipeline": 4},
        {"clock": 2000},
    ),
    "one_sided": (
        {"length": 24, "type": 2, "first": -1, "gains": [1, 0.5], "one_sided": True},
        {"input": {"complex": True, "bits": 10}, "output": {"bits": 10}, "decimation": 2},
    ),
    "one_sided_real_input": (
        {"length": 16, "gains": [0.5, 1], "one_sided": True, "damping": 0.99, "pipeline": 2},
        {"decimation": 6, "clock": 3000},
    ),
    "spare_clocks": (
        {"length": 40, "type": 2, "first": 3, "gains": [0.4, 1, 0.4], "damping": 0.999},
        {"clock": 40000, "output": {"gain": 3}},
    ),
    "uneven_lanes": ({"length": 50, "gains": [1, 1, 0.4], "damping": 0.99}, {"clock": 3000}),
    "wide": (
        {"length": 20, "first": 2, "gains": [1], "pipeline": 2},
        {"input": {"bits": 24}, "output": {"bits": 24}},
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_hardware_equals_model_equals_the_definition(form, variant):
    spec = job(form, VARIANTS[variant][0], **VARIANTS[variant][1])
    plan, x = spec.plan(), noise(spec, 6000)
    y, model = plan.compute(x), plan.model()
    assert rms_error(spec, y, mix_then_filter(spec, defined_taps(spec.frequency_sampling), x)) <= 1
    assert np.array_equal(np.concatenate([model.process(x[a:b]) for a, b in CUTS]), y)
    simulate(plan, target="ice40" if variant == "spare_clocks" else "generic")


@pytest.mark.slow
@pytest.mark.parametrize(
    "table, keys",
    [
        ({"length": 201}, {}),
        ({"length": 200, "type": 2, "first": 3}, {"channels": 2, "clock": 12000}),
        ({"length": 202, "first": 3}, {"interpolation": 2, "clock": 12000}),
    ],
)
def test_time_multiplexed_tables_of_a_linear_phase_hold_half_of_a_period(table, keys):
    spec = job("fsf-rotating", {"gains": [1, 1, 0.4]} | table, **{"clock": 6000} | keys)
    plan = spec.plan()
    simulate(plan, [Segment(noise(spec, 450))], target="ice40")
    text = "".join(sources(plan._design, plan.create(target="ice40"), "ice40").values())
    assert "is_back" in text


def test_spare_clocks_take_no_more_block_rams_than_the_full_rate():
    table = {"length": 2047, "gains": [1, 1, 1, 1, 0.59, 0.11]}
    full, slow = (job("fsf-rotating", table, clock=c).plan().create().cost for c in (1000, 8000))
    assert slow.block_rams <= full.block_rams


CUTS = [(0, 1), (1, 1), (1, 6), (6, 1001), (1001, 6000)]


@pytest.mark.parametrize("clock, length", [(1000, 5200), (4000, 4200), (30000, 1100)])
def test_long_filters_compute_their_tables(clock, length):
    table = {"length": length, "type": 2, "first": 40, "gains": [1, 0.5], "phases": [1, 2]}
    spec = job("fsf-rotating", table, clock=clock)
    plan, x = spec.plan(), noise(spec, length + 500)
    y = simulate(plan, [Segment(x)], target="ecp5" if clock == 4000 else "generic")
    assert sizes_of(plan, Resonators).side.cosine
    assert rms_error(spec, y, mix_then_filter(spec, defined_taps(spec.frequency_sampling), x)) <= 1


@pytest.mark.parametrize("form", RECURSIVE)
@pytest.mark.parametrize("r", [0.99, 0.999, 0.9999, 0.99999])
def test_the_thesis_example(form, r):
    table = rtl_gen.load(ROOT / "designs/thesis_lowpass.toml").frequency_sampling
    table = {"length": table.length, "gains": table.gains, "damping": r}
    n = np.arange(201)
    low, high = (np.rint(12000 * np.cos(w * np.pi * n)) for w in (0.03, 0.5))
    every = job(form, table | {"pipeline": 1}).plan()
    fourth = job(form, table, decimation=4).plan()
    y, decimated = every.compute(low + high), fourth.compute(low + high)
    assert fourth._design.datapath.details["pipeline"] == 4
    assert np.sqrt(np.mean((decimated - y[::4]) ** 2)) <= 1
    # Damping scales the passband by about r^63, and lifts the stopband a little.
    assert np.abs(y[127:]).max() == pytest.approx(12000 * r**63, rel=0.06)
    assert np.abs(y - every.compute(low))[127:].max() < 12000 * 10 ** (-60 / 20)
    if r == 0.9999:
        simulate(fourth, [Segment((low + high).astype(int))])


@pytest.mark.parametrize("unit, free, decibels", [(4, 2, 67.7), (3, 3, 92.2)])
def test_transition_samples_are_optimal(unit, free, decibels):
    plan = job("fsf-rotating", {"length": 127, "gains": [1] * unit + ["auto"] * free}).plan()
    stopband = np.linspace(2 * np.pi * 6 / 127, np.pi, 5000)
    peak = np.abs(signal.freqz(plan.taps, worN=stopband)[1]).max()
    assert -20 * np.log10(peak) == pytest.approx(decibels, abs=0.15)


@pytest.mark.parametrize("depth", [1, 2, 3, 4])
@pytest.mark.parametrize(
    "form, table",
    [
        ("fsf-direct", lambda d, k: (2 * d + 2) * k + d),
        ("fsf-coupled", lambda d, k: (2 * d + 5) * k + d),
        ("fsf-rotating", lambda d, k: (2 * d + 2) * k),
    ],
)
def test_multiplies_an_output(form, table, depth):
    bins = {
        "length": 61,
        "first": 4,
        "gains": [0.5, 1, 0.6],
        "phases": [0.4, 1, 2],
        "damping": 0.99,
    }
    plan = job(form, bins | {"pipeline": depth}, decimation=depth).plan()
    counted, built = (
        plan._design.datapath.details["multiplies_per_output"],
        plan.create().cost.multipliers,
    )
    assert table(depth, 3) - 3 <= counted <= table(depth, 3)
    if form == "fsf-rotating":  # Here each product fits one DSP block, for one clock of D.
        assert built == 6 + -(-6 // depth)


def test_linear_phase_folds_the_numerator_where_r_allows():
    def multiplies(r, depth):
        table = {"length": 61, "first": 4, "gains": [0.5, 1], "damping": r, "pipeline": depth}
        plan = job("fsf-direct", table, output={"bits": 12}).plan()
        simulate(plan)
        return plan._design.datapath.details["multiplies_per_output"]

    assert multiplies(0.99, 1) == (2 + 2) * 2 + 1
    assert multiplies(0.999999, 1) <= (1 + 2) * 2 + 1
    # Folded, this numerator would no longer cancel the look-ahead's poles in the stopband.
    assert multiplies(0.999999, 3) == (2 * 3 + 2) * 2 + 1


def arithmetic_between_registers(core):
    """The most multipliers and adders that any combinational path of the netlist passes."""
    Path("core.il").write_text(rtlil.convert(core))
    YOSYS.run(["-q", "-p", "read_rtlil core.il; proc; flatten; write_json core.json"], Path())
    cells = list(json.loads(Path("core.json").read_text())["modules"]["top"]["cells"].values())
    driver = {bit: n for n, cell in enumerate(cells) for bit in cell["connections"].get("Y", [])}

    @cache
    def depth(number):
        cell = cells[number]
        inputs = [bit for port, bits in cell["connections"].items() if port != "Y" for bit in bits]
        before = max((depth(driver[bit]) for bit in inputs if bit in driver), default=0)
        return before + (cell["type"] in ("$mul", "$add", "$sub"))

    return max(map(depth, set(driver.values())))


@pytest.mark.parametrize("form", RECURSIVE)
def test_the_loops_delays_are_the_registers_of_its_arithmetic(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = {"length": 64, "first": 5, "gains": [1], "damping": 0.99}
    chosen = job(form, table).plan()
    assert arithmetic_between_registers(chosen.create(target="ecp5")) == 1
    # An inferred multiplier has one register more than a vendor's.
    chains = [
        arithmetic_between_registers(job(form, table | {"pipeline": depth}).plan().create())
        for depth in (1, 2, sizes_of(chosen, Resonators).lag + 1)
    ]
    assert chains[0] >= 4 and chains[0] > chains[1] > chains[2] == 1


@pytest.mark.parametrize("form", FORMS)
def test_ten_million_zeros_after_a_burst_leave_nothing(form):
    table = {"length": 32, "gains": [1, 0.4], "pipeline": 2}
    plan = job(form, table | ({"damping": 0.9999} if form == "fsf-direct" else {})).plan()
    burst = np.random.default_rng(0).choice([-32768, 32767], 1000)
    design, segments = plan._design, [Segment(burst), Segment(np.zeros(250_000, int))]
    loud, silent = vectors(design, plan.model(), segments)
    # The model's loops are far slower than Verilator, so it follows only the first of the zeros.
    subject = Subject(design, plan.create(), "generic", None, lambda _: None)
    words = np.concatenate(list(verilator.run(subject, [loud, *[silent] * 40])))
    assert np.array_equal(words[:251_000], np.r_[loud.expected, silent.expected])
    y = design.spec.sink.unpack(words)
    assert len(y) == 10**7 + 1000
    assert (
        np.abs(y[1032:]).max() == 0 if form == "fsf-rotating" else np.abs(y[-(10**6) :]).max() <= 1
    )


@pytest.mark.parametrize("form", FORMS)
def test_full_scale_at_a_resonators_own_frequency_overflows_nothing(form):
    table = {"length": 30, "gains": [1, 1], "damping": 0.99, "pipeline": 2}
    spec = job(form, table, output={"gain": 0.5})
    square = np.where(np.cos(2 * np.pi * np.arange(1500) / 30 + 0.1) < 0, -32768, 32767)
    x = np.r_[square, np.full(1500, -32768)]
    y = as_complex(simulate(spec.plan(), [Segment(x)]))
    assert np.abs(y - mix_then_filter(spec, defined_taps(spec.frequency_sampling), x)).max() < 20


@pytest.mark.parametrize("form", RECURSIVE)
def test_damping_is_chosen_and_the_quantised_poles_are_inside_the_unit_circle(form):
    plan = job(form, THESIS | {"length": 1023}, decimation=4).plan()
    path, sizes = plan._design.datapath, sizes_of(plan, Resonators)
    assert 0.99999 < path.details["damping"] < 1 and "damping was chosen" in path.notes[0]
    for loop in sizes.loops:
        size = loop.feedback.shape[1]
        companion = np.eye(size * len(loop.feedback), k=-size)
        companion[:size] = np.hstack(loop.feedback) / 2**sizes.feedback_bits
        assert np.abs(np.linalg.eigvals(companion)).max() < 1


def test_what_cannot_be_met_is_refused_with_the_remedy():
    with pytest.raises(rtl_gen.InputError, match="max_error.*fsf-rotating"):
        job("fsf-direct", THESIS | {"length": 16000, "pipeline": 1}, output={"bits": 32}).plan()


@pytest.mark.parametrize(
    "passband, stopband, structure",
    [
        ([200, 202], [195, 207], "fsf-rotating"),
        (2, 7, "fsf-rotating"),
        (498, 493, "fsf-rotating"),
        (100, 200, "fir"),
    ],
)
def test_from_edges_the_cheaper_of_fir_and_frequency_sampling_wins(passband, stopband, structure):
    response = {"passband": passband, "stopband": stopband, "ripple": 0.5}
    spec = rtl_gen.Filter(sample_rate=1000, response=response, output={"bits": 18})
    plan = spec.plan()
    assert plan.structure == structure == choice.ranking(spec)[0].structure
    for edges, low, high in ((passband, 0.94, 1.06), (stopband, 0, 1.05e-3)):
        for f in np.atleast_1d(edges):
            tone = np.cos(2 * np.pi * f / 1000 * np.arange(3000))
            y = plan.compute(np.rint(30000 * tone))[2000:] / 4 / 30000
            assert low <= np.sqrt(2 * np.mean(y**2)) <= high


def test_1023_taps_share_at_most_four_ice40_multipliers():
    cost = rtl_gen.load(ROOT / "designs/lock_in_lowpass.toml").plan().create(target="ice40").cost
    assert cost.multipliers <= 4 and cost.block_rams <= 30 and cost.luts + cost.registers < 5280


@pytest.mark.parametrize("form", RECURSIVE)
@pytest.mark.parametrize("depth, clocks", [(2, 1), (3, 2), (5, 1), (9, 1), (20, 1), (6, 3)])
def test_a_loop_waits_for_samples_with_no_enable_on_a_multiplier(form, depth, clocks):
    table = {"length": 25, "first": 2, "gains": [1], "damping": 0.9, "pipeline": depth}
    spec = job(form, table, clock=1000 * clocks, output={"bits": 14})
    plan = spec.plan()
    enables = re.findall(r"connect \\CE0 (.*)", rtlil.convert(plan.create(target="ecp5")))
    assert set(enables) == {"1'1"}
    simulate(plan, [Segment(noise(spec, 150), mode) for mode in (Mode.STALLED, Mode.FREE)])


def test_the_predicted_error_counts_no_rounding_for_a_comb_that_is_exact():
    table = {"length": 74, "type": 2, "first": 36, "gains": [1], "damping": 0.7, "pipeline": 1}
    spec = job("fsf-direct", table, input={"bits": 8}, output={"gain": 2})
    plan, x = spec.plan(), noise(spec, 3000)
    path = plan._design.datapath
    measured = rms_error(spec, plan.compute(x), mix_then_filter(spec, plan.taps, x))
    assert sizes_of(plan, Resonators).comb_shift == 0
    assert path.error == pytest.approx(measured, rel=0.3)


@pytest.mark.parametrize("length", [8, 20, 32])
def test_auto_gives_no_gain_to_a_bin_that_its_mirror_image_cancels(length):
    table = {"length": length, "first": length // 2 - 1}
    with_bin, without = (
        job("fsf-rotating", table | {"gains": gains}).plan() for gains in ([1, "auto"], [1])
    )
    assert np.array_equal(with_bin.taps, without.taps)
    assert with_bin.create().cost == without.create().cost


def test_a_short_inputs_offset_does_not_build_up_in_a_resonator_at_0_hz():
    table = {"length": 17, "gains": [1], "one_sided": True, "damping": 0.9999, "pipeline": 2}
    keys = {"structure": "fsf-direct", "input": {"bits": 3}, "output": {"max_error": 0.7}}
    spec = rtl_gen.Filter(sample_rate=1, frequency_sampling=table, **keys)
    plan, x = spec.plan(), noise(spec, 20_000)
    assert rms_error(spec, plan.compute(x), mix_then_filter(spec, plan.taps, x)) <= 0.7


@pytest.mark.parametrize("clock", [12, 13, 14])
def test_a_wide_loop_with_few_clocks_to_spare_is_done_before_the_next_sample(clock):
    table = {"length": 73, "type": 2, "gains": [1, -0.7, -0.7], "one_sided": True, "pipeline": 1}
    keys = {"structure": "fsf-direct", "clock": clock, "output": {"gain": -5}}
    spec = rtl_gen.Filter(sample_rate=1, frequency_sampling=table, **keys)
    simulate(spec.plan(), [Segment(noise(spec, 10))])


def test_a_product_waits_for_a_multiplier_only_if_its_loop_is_still_in_time():
    table = {"length": 43, "type": 2, "gains": [1, "auto"], "damping": 0.9999, "pipeline": 2}
    ports = {"input": {"bits": 8, "complex": True}, "output": {"bits": 24, "max_error": 0.7}}
    keys = {"structure": "fsf-direct", "clock": 17297280, "device": "lfe5u-85f", "channels": 2}
    spec = rtl_gen.Filter(sample_rate=720720, frequency_sampling=table, **ports, **keys)
    simulate(spec.plan(), [Segment(noise(spec, 10))])
