"""The jobs in designs/jobs, beside the hand-written gateware that does them."""

from dataclasses import dataclass, replace

import rtl_gen
from rtl_gen.pipeline.circuit import Cost
from rtl_gen.planner.capacity import Capacity

from .report import ROOT, table
from .routing import Subject, against_the_plan, measured

HERMES = "[Hermes-Lite 2](https://github.com/softerhardware/Hermes-Lite2)"
KIWI = "[KiwiSDR](https://github.com/jks-prv/KiwiSDR)"
HACKRF = "[HackRF Pro](https://github.com/greatscottgadgets/hackrf)"
PDMMIC = "[pdmmic-example](https://github.com/kazkojima/pdmmic-example)"


@dataclass(frozen=True)
class Whole:
    """What one design takes. docs/performance.md says how the hand-written ones were measured."""

    by: str
    logic: int
    registers: int
    multipliers: int
    rams: float
    #: In dB.
    stopband: float | None

    def times(self, copies):
        counts = ("logic", "registers", "multipliers", "rams")
        return replace(self, **{name: copies * getattr(self, name) for name in counts})

    def row(self, chip):
        cost = Cost(self.multipliers, self.rams, luts=self.logic, registers=self.registers)
        share = f"{Capacity.on(chip).share(cost):.1%}"
        stopband = f"{self.stopband:.0f}" if self.stopband else ""
        counts = self.logic, self.registers, self.multipliers, f"{self.rams:g}"
        return [self.by, *counts, share, stopband]


_HERMES_RECEIVER = Whole(HERMES, 2871, 2781, 10, 8.5, 87)
#: By file: a title, and the original.
JOBS = {
    "hf_receiver": ("HF receiver, four rates", _HERMES_RECEIVER),
    "hf_four_receivers": ("four HF receivers", _HERMES_RECEIVER.times(4)),
    "hf_transmitter": ("HF transmitter", Whole(HERMES, 3298, 2745, 2, 2, 75)),
    "web_receiver_channel": ("web receiver's channel", Whole(KIWI, 1829, 1936, 6, 5, 57)),
    "web_receiver_least_logic": ("the same, with the least logic", None),
    "up5k_receiver": ("receiver on a UP5K", Whole(HACKRF, 4308, 2813, 8, 6, 69)),
    "up5k_transmitter": ("transmitter on a UP5K", Whole(HACKRF, 3787, 2394, 4, 4, 54)),
    "pdm_microphone": ("PDM microphone on a UP5K", Whole(PDMMIC, 4508, 2861, 12, 0, None)),
    "gigasample_receiver": ("1.2 GS/s receiver", None),
}


def _rows(job, spec, subject, result):
    title, original = JOBS[job]
    counts = result.logic, result.registers, result.multipliers, result.rams
    ours = Whole("**rtl-gen**", *counts, subject.attenuation)
    clock = f"{result.mhz:.0f} ({float(spec.clock_rate) / 1e6:.3g})"
    yield [f"[{title}](designs/jobs/{job}.toml)", *ours.row(spec.chip), clock]
    if original:
        yield ["", *original.row(spec.chip), ""]


def sections():
    specs = {job: rtl_gen.load(ROOT / f"designs/jobs/{job}.toml") for job in JOBS}
    subjects = {job: Subject.of(spec, spec.chip.target, seeds=(1,)) for job, spec in specs.items()}
    results = measured(subjects)
    rows = (row for job in JOBS for row in _rows(job, specs[job], subjects[job], results[job]))
    counts = ["logic", "registers", "multipliers", "RAMs", "share"]
    errors = ([JOBS[job][0], against_the_plan(subjects[job], results[job])] for job in JOBS)
    return {
        "real-jobs": table(["job", "by", *counts, "stopband, dB", "MHz (needed)"], rows),
        "estimates": table(["job", "logic (plan's error)"], errors),
    }
