"""The jobs in designs/jobs, beside the hand-written gateware that does them."""

import rtl_gen

from .report import ROOT, table
from .routing import Subject, measured

HERMES = "[Hermes-Lite 2](https://github.com/softerhardware/Hermes-Lite2)"
KIWI = "[KiwiSDR](https://github.com/jks-prv/KiwiSDR)"
HACKRF = "[HackRF Pro](https://github.com/greatscottgadgets/hackrf)"
PDMMIC = "[pdmmic-example](https://github.com/kazkojima/pdmmic-example)"
#: By file: a title, and the multipliers of the original.
JOBS = {
    "hf_receiver": ("HF receiver, four rates", f"10, {HERMES}"),
    "hf_four_receivers": ("four HF receivers", "40, the same"),
    "hf_transmitter": ("HF transmitter", "2, the same"),
    "web_receiver_channel": ("web receiver's channel", f"4, {KIWI}"),
    "up5k_receiver": ("receiver on a UP5K", f"8, {HACKRF}"),
    "up5k_transmitter": ("transmitter on a UP5K", "4, the same"),
    "pdm_microphone": ("PDM microphone on a UP5K", f"12, {PDMMIC}"),
    "gigasample_receiver": ("1.2 GS/s receiver", ""),
}


def sections():
    specs = {job: rtl_gen.load(ROOT / f"designs/jobs/{job}.toml") for job in JOBS}
    subjects = {job: Subject.of(spec, spec.chip.target, seeds=(1,)) for job, spec in specs.items()}
    rows = (
        [
            f"[{JOBS[job][0]}](designs/jobs/{job}.toml)",
            JOBS[job][1],
            result.multipliers,
            result.rams,
            result.logic,
            f"{result.mhz:.0f} ({float(specs[job].clock_rate) / 1e6:.3g})",
        ]
        for job, result in measured(subjects).items()
    )
    headings = ["job", "multipliers by hand", "ours", "RAMs", "logic", "MHz (needed)"]
    return {"real-jobs": table(headings, rows)}
