"""The routed clock of fsf-coupled against D, the delay in its loops."""

import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import rtl_gen
from rtl_gen.flow.devices import device_named
from rtl_gen.flow.synth import synth


def main() -> None:
    print("| D | MHz | multipliers | LUTs |\n| --- | --- | --- | --- |")
    for depth in (1, 2, 4, 6):
        table = {"length": 64, "first": 5, "gains": [1], "damping": 0.99, "pipeline": depth}
        job = rtl_gen.Filter(sample_rate=300e6, structure="fsf-coupled", frequency_sampling=table)
        with TemporaryDirectory() as folder:
            runs = [
                synth(job.plan(), device_named("lfe5u-25f"), "ecp5", Path(folder), seed)
                for seed in (1, 2, 3)
            ]
        used = [runs[0].resources[name][0] for name in ("multipliers", "LUTs")]
        mhz = statistics.median(run.mhz for run in runs)
        print(f"| {depth} | {mhz:.0f} | {used[0]} | {used[1]} |", flush=True)


if __name__ == "__main__":
    main()
