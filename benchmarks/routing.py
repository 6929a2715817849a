"""Places and routes a core or a baseline, with a register on every port."""

import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from rtl_gen.emit.ports import ports
from rtl_gen.emit.verilog import verilog
from rtl_gen.flow.devices import device_named
from rtl_gen.flow.synth import harness_cost, route_verilog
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
    attenuation: float | None = None

    @classmethod
    def of(cls, spec, target, **others):
        plan = spec.plan()
        core = plan.create(target=target)
        larger = "lfe5u-45f" if Capacity.on(chip_named(cls.device)).over(core.cost) else cls.device
        device = "ice40up5k" if target == "ice40" else larger
        text = verilog(plan._design, core, target)
        facts = {"structure": plan.structure, "planned": core.cost, "name": spec.name}
        levels = plan._design.datapath.levels
        facts["attenuation"] = levels and levels.attenuation
        return cls(text, ports(plan._design), device, target, **facts, **others)


@dataclass
class Result:
    mhz: float
    #: As a table shows it.
    clock: str
    multipliers: int
    rams: int
    #: These two leave out the registers on the ports.
    logic: int
    registers: int


def _route(subject):
    # A goal beyond reach keeps the placer working on the slowest paths.
    goal, device = 100 if subject.target == "ice40" else 300, device_named(subject.device)
    with TemporaryDirectory() as folder:
        arguments = device, subject.target, Path(folder), goal, subject.seeds
        runs = route_verilog(subject.name, subject.text, subject.pins, *arguments)
        cells = json.loads(Path(folder, "top.json").read_text())["modules"]
    multipliers, rams, logic, *_ = (used for used, _ in runs[0].resources.values())
    kinds = (cell["type"] for cell in cells[f"{subject.name}_harness"]["cells"].values())
    registers = sum(kind.startswith(("TRELLIS_FF", "SB_DFF")) for kind in kinds)
    harness = harness_cost(subject.pins)
    logic -= harness.registers if subject.target == "ice40" else harness.luts
    median = sorted(runs, key=lambda run: run.fabric_mhz)[len(runs) // 2]
    counts = multipliers, rams, logic, registers - harness.registers
    return Result(median.mhz, highest_clock(median), *counts)


def measured(subjects):
    with ProcessPoolExecutor() as pool:
        return dict(zip(subjects, pool.map(_route, subjects.values())))


def against_the_plan(subject, result):
    """Its LUTs or logic cells, and how far the estimate is from them."""
    return f"{result.logic} ({round(100 * (subject.planned.luts / result.logic - 1)):+d}%)"
