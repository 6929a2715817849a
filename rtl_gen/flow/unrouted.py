"""The families that Yosys can synthesise for, but that only their vendors' tools can route."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..spec.chips import Chip
from .synthesis import Synthesis


@dataclass(frozen=True, kw_only=True)
class UnroutedFamily(Synthesis):
    #: For each resource, how much of it each cell takes, by a pattern for the cell's type.
    resources: Mapping[str, Mapping[str, int]]
    #: How many there are of a resource for each unit of a chip's `logic`.
    per_logic: Mapping[str, int]
    #: A pattern for the types of cell that are a level of logic,
    levels: str
    #: for those that only join such cells,
    joiners: str = ""
    #: and the pins by which a carry chain goes on within one level.
    carry_pins: tuple[str, ...]
    #: Yosys commands that load the cells' delays, where it has them.
    delays: str = ""
    #: How the vendor's tool will count differently.
    difference: str


@dataclass(frozen=True)
class UnroutedDevice:
    chip: Chip
    family: UnroutedFamily

    @property
    def name(self) -> str:
        return self.chip.name


_XILINX_MODELS = "+/xilinx/cells_sim.v"
XILINX7 = UnroutedFamily(
    target="xilinx7",
    synthesis="synth_xilinx -family xc7 -flatten -abc9 -noiopad -noclkbuf -top {top}",
    models=(_XILINX_MODELS,),
    resources={
        "multipliers": {"DSP48E1": 1},
        "block RAMs": {"RAMB18E1": 1, "RAMB36E1": 2},
        "LUTs": {
            r"LUT\d|INV|SRLC?\d+E|RAM(32|64)X1S": 1,
            "RAM(32|64)X1D|RAM128X1S": 2,
            "RAM(32|64)M|RAM128X1D|RAM256X1S": 4,
        },
        "carry bits": {"CARRY4": 4},
        "registers": {"FD[RSCP]E": 1},
    },
    per_logic={"LUTs": 1, "carry bits": 1, "registers": 2},
    levels=r"LUT\d|INV|CARRY4",
    joiners="MUXF[78]",
    carry_pins=("CI",),
    delays=f"delete =A:blackbox =A:whitebox; read_verilog -lib -specify {_XILINX_MODELS}",
    difference="Block RAMs are in halves of 18 Kbit. Vivado maps logic in its own way, and packs "
    "two small LUTs into one.",
)

# Yosys's flows for Intel ignore `ramstyle`, so the memories are selected for them.
_IN_BLOCKS = "a:ramstyle=M*K* a:romstyle=M*K a:ram_style=block a:rom_style=block"
_AS_QUARTUS = (
    "Quartus maps logic in its own way, and moves the registers at a multiplier's or a block RAM's "
    "pins into the block."
)

# The MAX 10 stands for all three families, as it alone has multipliers in Yosys. synth_intel
# would use neither carry chains nor the registers' synchronous clear, nor an M9K's second port.
LOGIC_ELEMENTS = UnroutedFamily(
    target="intel",
    synthesis="synth_intel -family max10 -top {top} -run :map_bram; alumacc; "
    f"memory_bram -rules m9k.txt {_IN_BLOCKS}; "
    "read_verilog -lib logic_elements.v; techmap -map logic_elements.v; "
    "synth_intel -family max10 -run map_ffram:map_ffs; "
    "dfflegalize -cell $_SDFFCE_PP0P_ 0; synth_intel -family max10 -run map_luts:",
    maps=("logic_elements.v", "m9k.txt"),
    resources={
        "multipliers": {"fiftyfivenm_mac_mult": 1},
        "block RAMs": {"m9k": 1},
        "LUTs": {"fiftyfivenm_lcell_comb": 1},
        "registers": {r"\$_S?DFF\w+": 1},
    },
    per_logic={"LUTs": 1, "registers": 1},
    levels="fiftyfivenm_lcell_comb",
    carry_pins=("cin",),
    difference=f"A logic element is a LUT and a register. {_AS_QUARTUS}",
)

_ALM = "synth_intel_alm -family cyclonev -noiopad -noclkbuf"
CYCLONE_V = UnroutedFamily(
    target="intel",
    # Yosys will not put a memory with initial values in an MLAB, though they are all zeros.
    synthesis=f"{_ALM} -top {{top}} -run :map_bram; "
    f"memory_bram -rules +/intel_alm/common/bram_m10k.txt {_IN_BLOCKS}; "
    "techmap -map +/intel_alm/common/bram_m10k_map.v; "
    f"setparam -set INIT 1'bx t:$mem_v2 r:WR_PORTS>0 %i; {_ALM} -run map_lutram:",
    models=tuple(
        f"+/intel_alm/common/{kind}_sim.v" for kind in ("alm", "dff", "dsp", "mem", "misc")
    ),
    model_repairs=(
        # At 40 bits an M10K's write enable is active high, as Yosys's own map has it.
        ("if (!A1EN)", "if (A1EN == (CFG_DBITS == 40))"),
        # Only Yosys takes a part select whose bounds both vary.
        *(
            (f"({at} + 1) * CFG_DBITS - 1 : {at} * CFG_DBITS", f"{at} * CFG_DBITS +: CFG_DBITS")
            for at in ("A1ADDR", "B1ADDR")
        ),
    ),
    resources={
        "multipliers": {"MISTRAL_MUL(9X9|18X18)": 1, "MISTRAL_MUL27X27": 2},
        "block RAMs": {"MISTRAL_M10K": 1},
        "ALUTs": {r"MISTRAL_(ALUT\d|ALUT_ARITH|NOT|MLAB)": 1},
        "registers": {"MISTRAL_FF": 1},
    },
    per_logic={"ALUTs": 2, "registers": 4},
    levels=r"MISTRAL_(ALUT\d|ALUT_ARITH|NOT|MLAB)",
    carry_pins=("CI",),
    difference=f"An ALM is two ALUTs, and a DSP block two multipliers. {_AS_QUARTUS}",
)


def unrouted(chip: Chip) -> UnroutedDevice:
    if chip.target == XILINX7.target:
        return UnroutedDevice(chip, XILINX7)
    return UnroutedDevice(chip, CYCLONE_V if chip.family == "Cyclone V" else LOGIC_ELEMENTS)
