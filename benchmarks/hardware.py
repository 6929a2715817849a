"""Cores of one sample a clock, against their baselines and against the plan."""

from rtl_gen import Filter

from . import baselines
from .jobs import COMPARED, OTHERS, RATE, SMALL
from .report import figure, table
from .routing import Subject, against_the_plan, measured


def peers():
    subjects = {}
    for job, spec in COMPARED.items():
        for target in ("ecp5", "generic"):
            subjects[job, f"rtl-gen, {target}"] = Subject.of(spec, target)
        subjects[job, "conventional"] = Subject.of(baselines.conventional(spec), "generic")
        if spec.kind != "resampler":
            text, pins, clocks = baselines.maia(spec)
            subjects[job, "maia-hdl"] = Subject(text, pins, clocks_per_sample=clocks)
    results, rows = measured(subjects), []
    rates = {key: results[key].mhz / subjects[key].clocks_per_sample for key in subjects}
    for (job, core), result in results.items():
        subject, rate = subjects[job, core], rates[job, core]
        name = f"{core} (`{subject.structure}`)" if subject.structure else core
        rows.append(
            [
                job * core.endswith("ecp5"),
                name + " †" * (subject.device != Subject.device),
                result.clock,
                f"{rate:.3g}",
                result.multipliers,
                result.logic,
                result.rams,
                f"{rate / result.multipliers:.1f}",
            ]
        )
    _plot(rates)
    headings = ["job", "core", "MHz", "MS/s", "multipliers", "LUTs", "RAMs", "MS/s per multiplier"]
    return {"peers": table(headings, rows)}


def _plot(rates):
    with figure("sample-rate") as (axes,):
        for number, core in enumerate(dict.fromkeys(core for _, core in rates)):
            heights = [rates.get((job, core), 0) for job in COMPARED]
            axes.bar(
                [n + (number - 1.5) / 5 for n in range(len(COMPARED))], heights, 0.18, label=core
            )
        axes.set_xticks(range(len(COMPARED)), COMPARED)
        axes.set(ylabel="sustained MS/s", ylim=(0, 1.2 * max(rates.values())))
        axes.legend(ncols=4, loc="upper center")


def _planned_and_routed(jobs, target, logic):
    subjects = {job: Subject.of(spec, target, seeds=(1,)) for job, spec in jobs.items()}
    rows = [
        [
            job + " †" * (subjects[job].device == "lfe5u-45f"),
            result.clock,
            f"{result.multipliers} ({cost.multipliers})",
            f"{result.rams} ({cost.block_rams})",
            against_the_plan(subjects[job], result),
        ]
        for job, result in measured(subjects).items()
        for cost in [subjects[job].planned]
    ]
    return table(
        ["job", "MHz", "multipliers (plan)", "RAMs (plan)", f"{logic} (plan's error)"], rows
    )


def others():
    return {"others": _planned_and_routed(OTHERS, "ecp5", "LUTs")}


def ice40():
    return {"ice40": _planned_and_routed(SMALL, "ice40", "logic cells")}


def loops():
    def job(depth):
        samples = {"length": 64, "first": 5, "gains": [1], "damping": 0.99, "pipeline": depth}
        return Filter(sample_rate=RATE, structure="fsf-coupled", frequency_sampling=samples)

    results = measured({depth: Subject.of(job(depth), "ecp5") for depth in (1, 2, 4, 6)})
    rows = ([depth, r.clock, r.multipliers, r.logic] for depth, r in results.items())
    return {"loops": table(["D", "MHz", "multipliers", "LUTs"], rows)}
