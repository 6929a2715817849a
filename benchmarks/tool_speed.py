"""The tool's own speed: commands, golden models and the compiled bench."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import signal

import rtl_gen
from rtl_gen.emit.stimulus import Segment, vectors
from rtl_gen.simulate import verilator
from rtl_gen.simulate.engine import Subject

from .corners import CORNERS
from .jobs import COMPARED, RATE, edges, narrow
from .report import table

DESIGNS = sorted((Path(__file__).parent.parent / "designs").glob("*.toml"))
_DOWNCONVERTER = """
kind = "downconverter"
sample_rate = "90 MHz"
center = "2/9 fs"
decimation = 3
response = { passband = "9 MHz", stopband = "16 MHz", attenuation = 65, length = 48 }
"""


def seconds(work, repeats=3):
    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def command(*arguments):
    """Seconds and peak megabytes."""
    start = time.perf_counter()
    run = [sys.executable, "-m", "rtl_gen", *map(str, arguments)]
    child = subprocess.Popen(run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{run} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def commands(folder):
    rows = [["`--help`", f"{min(command('--help')[0] for _ in range(3)):.2f} s"]]
    for name, flags in (("plan", []), ("generate", ["-o", folder])):
        slowest, design = max((command(name, design, *flags)[0], design) for design in DESIGNS)
        rows.append([f"`{name}`, slowest of `designs/` ({design.stem})", f"{slowest:.1f} s"])
    spec, x, y = folder / "job.toml", folder / "in.npy", folder / "out.wav"
    spec.write_text(_DOWNCONVERTER)
    chunk = np.random.default_rng(0).integers(-9000, 9000, 10**6).astype("<i2")
    with x.open("wb") as file:
        header = {"descr": "<i2", "fortran_order": False, "shape": (10**8,)}
        np.lib.format.write_array_header_1_0(file, header)
        file.writelines([chunk.tobytes()] * 100)
    for name in ("model", "sim"):
        taken, memory = command(name, spec, "-i", x, "-o", y)
        rows.append([f"`{name}`, 100 million samples", f"{taken:.0f} s, {memory:.0f} MB"])
    return table(["command", "takes"], rows)


def corners(folder):
    rows, spec = [], folder / "corner.toml"
    for name, text in CORNERS.items():
        spec.write_text(text)
        run = [sys.executable, "-m", "rtl_gen", "plan", spec]
        child = subprocess.Popen(run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        answer = {0: "a plan", 2: "a refusal"}[os.waitstatus_to_exitcode(status)]
        rows.append([name, answer, f"{usage.ru_utime + usage.ru_stime:.0f}"])
    return table(["job", "answer", "seconds"], rows)


def scaling(folder):
    rows, spec = [], folder / "long.toml"
    for structure in ("fir", "fsf-rotating"):
        for length in (163, 1631, 16311):
            spec.write_text(
                f'kind = "filter"\nsample_rate = 1e6\nclock = 1e8\nstructure = "{structure}"\n'
                f'[frequency_sampling]\nlength = {length}\ngains = [1, 1, 1, 1, "auto", "auto"]'
            )
            taken, memory = command("generate", spec, "-o", folder)
            rows.append([f"`{structure}`", length, f"{taken:.1f}", f"{memory:.0f}"])
    return table(["structure", "taps", "seconds", "MB"], rows)


def _float_equivalent(spec, plan):
    """What a user of SciPy would write for the same job."""
    up, down = spec.ratio.as_integer_ratio()
    if plan.taps is None:
        taps = np.ones(round(2 * plan.delay * up))
        return lambda x: signal.upfirdn(taps, x, up, down, axis=0)
    if spec.kind in ("filter", "resampler"):
        return lambda x: signal.upfirdn(plan.taps, x, up, down)
    if spec.interpolates:
        turn = 2j * np.pi * float(spec.frequencies[0])

        def raised(x):
            y = signal.upfirdn(plan.taps, x, up)
            return y * np.exp(turn * np.arange(len(y)))

        return raised
    turn = -2j * np.pi * float(spec.frequencies[0])
    return lambda x: signal.upfirdn(plan.taps, x * np.exp(turn * np.arange(len(x))), 1, spec.factor)


def models():
    def recursive(structure, **more):
        samples = {"length": 127, "gains": [1, 1, 1, 1, 0.6, 0.1], "damping": 0.999, **more}
        return rtl_gen.Filter(sample_rate=RATE, structure=structure, frequency_sampling=samples)

    jobs = {
        "49 taps": rtl_gen.Filter(sample_rate=RATE, response=edges("fs/6", "fs/4", length=49)),
        **COMPARED,
        "1023 taps": narrow(1023),
        "48 to 44.1 kHz": rtl_gen.load(DESIGNS[0].with_name("audio_48k_to_44k1.toml")),
        "decimator, ÷7.3": rtl_gen.Resampler(
            sample_rate=73, output_rate=10, response=edges(2.5, 7.5)
        ),
        "six bins, direct": recursive("fsf-direct"),
        "six bins, coupled": recursive("fsf-coupled"),
        "six bins, coupled, D = 1": recursive("fsf-coupled", pipeline=1),
    }
    rows = []
    for name, spec in jobs.items():
        shape = (10**6, 2) if spec.input.complex else 10**6
        plan, x = spec.plan(), np.random.default_rng(0).integers(-16384, 16384, shape)
        ours = seconds(lambda plan=plan, x=x: plan.compute(x))
        floats, equivalent = x.astype(float), _float_equivalent(spec, plan)
        theirs = seconds(lambda f=equivalent, floats=floats: f(floats))
        rows.append([name, f"`{plan.structure}`", f"{1 / ours:.1f}", f"{ours / theirs:.1f}"])
    return table(["job", "structure", "model, MS/s", "times SciPy's time"], rows)


def compiled_bench():
    plan, count = COMPARED["mix, 48 taps, ÷3"].plan(), 5 * 10**6
    x = np.random.default_rng(0).integers(-16384, 16384, count)
    tests = list(vectors(plan._design, plan.model(), [Segment(x)]))
    subject = Subject(plan._design, plan.create(), "generic", None, lambda _: None)
    list(verilator.run(subject, tests[:0]))
    return count / seconds(lambda: list(verilator.run(subject, tests)), repeats=1)


def sections():
    with TemporaryDirectory() as scratch:
        return {
            "commands": commands(Path(scratch)),
            "corners": corners(Path(scratch)),
            "scaling": scaling(Path(scratch)),
            "models": models(),
            "verilator": f"{compiled_bench() / 1e6:.1f} million clocks a second",
        }
