"""Places and routes a core or a baseline, with a register on every port."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from rtl_gen.emit.ports import ports
from rtl_gen.emit.verilog import verilog
from rtl_gen.flow.devices import device_named
from rtl_gen.flow.synth import route_verilog
from rtl_gen.planner.capacity import Capacity
from rtl_gen.spec.chips import chip_named

from .report import highest_clock


@dataclass
class Subject:
    text: str
    pins: list
    device: str = "lfe5u-25f"
    target: str = "generic"
    clocks_per_sample: int = 1
    structure: str = ""
    planned: object = None
    seeds: tuple = (1, 2, 3)
    name: str = "core"

    @classmethod
    def of(cls, spec, target, **others):
        plan = spec.plan()
        core = plan.create(target=target)
        larger = "lfe5u-45f" if Capacity.on(chip_named(cls.device)).over(core.cost) else cls.device
        device = "ice40up5k" if target == "ice40" else larger
        text = verilog(plan._design, core, target)
        facts = {"structure": plan.structure, "planned": core.cost, "name": spec.name}
        return cls(text, ports(plan._design), device, target, **facts, **others)


@dataclass
class Result:
    mhz: float
    #: As a table shows it.
    clock: str
    multipliers: int
    rams: int
    logic: int


def _route(subject):
    # A goal beyond reach keeps the placer working on the slowest paths.
    goal, device = 100 if subject.target == "ice40" else 300, device_named(subject.device)
    with TemporaryDirectory() as folder:
        arguments = device, subject.target, Path(folder), goal, subject.seeds
        runs = route_verilog(subject.name, subject.text, subject.pins, *arguments)
    used = [used for used, _ in runs[0].resources.values()]
    median = sorted(runs, key=lambda run: run.fabric_mhz)[len(runs) // 2]
    return Result(median.mhz, highest_clock(median), *used[:3])


def measured(subjects):
    with ProcessPoolExecutor() as pool:
        return dict(zip(subjects, pool.map(_route, subjects.values())))
