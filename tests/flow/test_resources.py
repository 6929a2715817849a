"""Resource counts from synthesis, held to budgets and to what the plan said."""

import json
from collections import Counter

import pytest

from benchmarks.jobs import COMPARED, SMALL
from rtl_gen.emit.verilog import verilog
from rtl_gen.flow.devices import ECP5, ICE40
from rtl_gen.flow.synthesis import synthesise

# LUTs that each cell takes once nextpnr has packed it.
LUTS = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}


def chain_ends(cells):
    """The LUTs of the cells that nextpnr adds to enter and to leave the ECP5's carry chains."""
    pins = [cell["connections"] for cell in cells if cell["type"] == "CCU2C"]
    carries_in, carries_out = ({p[pin][0] for p in pins if p.get(pin)} for pin in ("CIN", "COUT"))
    entries = sum(bool(p.get("CIN")) and p["CIN"][0] not in carries_out for p in pins)
    return 2 * (entries + len(carries_out - carries_in))


def synthesised(spec, family, folder):
    plan = spec.plan()
    core = plan.create(target=family.target)
    (folder / "core.v").write_text(verilog(plan._design, core, family.target))
    synthesise(folder, "read_verilog core.v", "core", family)
    cells = json.loads((folder / "top.json").read_text())["modules"]["core"]["cells"].values()
    return core.cost, Counter(cell["type"] for cell in cells), chain_ends(cells)


@pytest.mark.slow
@pytest.mark.parametrize(
    "job, multipliers, rams, luts",
    [
        ("mix, 48 taps, ÷3", 17, 0, 2200),
        ("mix, 64 taps, ÷8", 9, 0, 1200),
        ("127 taps", 20, 19, 1300),
        ("1023 taps, ÷16", 11, 21, 1300),
        ("I/Q interpolator", 8, 0, 3600),
    ],
)
def test_ecp5(job, multipliers, rams, luts, tmp_path):
    planned, cells, ends = synthesised(COMPARED[job], ECP5, tmp_path)
    counted = sum(cells[name] * each for name, each in LUTS.items())
    assert cells["MULT18X18D"] == planned.multipliers <= multipliers
    assert cells["DP16KD"] == planned.block_rams <= rams
    assert counted <= luts and planned.luts == pytest.approx(counted + ends, rel=0.08)


@pytest.mark.parametrize("job", SMALL)
def test_ice40(job, tmp_path):
    planned, cells, _ = synthesised(SMALL[job], ICE40, tmp_path)
    assert cells["SB_MAC16"] == planned.multipliers <= 4
    assert cells["SB_RAM40_4K"] == planned.block_rams <= 18
    assert cells["SB_LUT4"] <= 1000
