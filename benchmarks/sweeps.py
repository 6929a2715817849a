"""Cost against filter length, centre frequency and channels, as the plan counts it; and the
README's picture."""

import re
import tomllib

from rtl_gen import Downconverter, InputError
from rtl_gen.datasheet.computed import computed
from rtl_gen.datasheet.figures import response
from rtl_gen.datasheet.sweep import sweep

from .jobs import bandpass_resampler, narrow
from .report import DOCS, ROOT, figure

LENGTHS = [2**bits - 1 for bits in range(7, 15)]
CHANNELS = [4, 8, 16, 32, 64, 256, 1024]
RATE = 128_000_000
CENTERS = [0.7, 1.2, 1.7, 2.7, 3.7, 5.7, 7.7, 10.7, 15.7]


def _lengths():
    costs = [narrow(n, structure="fsf-rotating").plan().create(target="ecp5").cost for n in LENGTHS]
    with figure("cost-by-length", 2) as (left, right):
        left.loglog(LENGTHS, [cost.multipliers for cost in costs], "o-", label="fsf-rotating")
        left.loglog(LENGTHS, [(n + 1) // 2 for n in LENGTHS], "o-", label="symmetric FIR, N/2")
        right.semilogx(LENGTHS, [cost.block_rams for cost in costs], "o-", label="fsf-rotating")
        for axes, label in ((left, "multipliers"), (right, "block RAMs")):
            axes.set(xlabel="taps", ylabel=label)
            axes.legend()


def _centers():
    with figure("cost-by-center") as (axes,):
        for modulator in ("taylor", "chebyshev", "wrapped"):
            points = []
            for center in CENTERS:
                try:
                    plan = bandpass_resampler(center, farrow={"modulator": modulator}).plan()
                except InputError:  # No polynomial within the limit on degree will do.
                    break
                points.append((center, plan.create(target="ecp5").cost.multipliers))
            axes.plot(*zip(*points), "o-", label=modulator)
        axes.set(xlabel="centre, in multiples of the input rate", ylabel="multipliers", ylim=0)
        axes.legend()


def _bank(count, structure):
    """Critically sampled, with I/Q in at one sample a clock."""
    spacing = RATE // count
    return Downconverter(
        sample_rate=RATE,
        center={"first": 0, "spacing": spacing, "count": count},
        simultaneous=True,
        decimation=count,
        structure=structure,
        input={"bits": 12, "complex": True},
        output={"bits": 14},
        response={"passband": 0.3 * spacing, "stopband": 0.7 * spacing, "ripple": 0.2},
    )


def _channels():
    ways = {"channelizer": CHANNELS, "derotating": CHANNELS[:5], "cic": CHANNELS[1:5]}
    with figure("cost-by-channels", 2) as (left, right):
        for structure, counts in ways.items():
            costs = [_bank(n, structure).plan().create(target="ecp5").cost for n in counts]
            label = structure if structure == "channelizer" else f"separate receivers, {structure}"
            left.semilogx(counts, [cost.multipliers for cost in costs], "o-", base=2, label=label)
            right.loglog(counts, [cost.luts for cost in costs], "o-")
        right.set_xscale("log", base=2)
        for axes, label in ((left, "multipliers"), (right, "LUTs, estimated")):
            axes.set(xlabel="channels", ylabel=label)
            axes.xaxis.set_major_formatter("{x:g}")
        left.legend(loc="center right")


def _readme():
    shown = re.search(r"```toml\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    spec = Downconverter(**tomllib.loads(shown[1]))
    design = spec.plan()._design
    response(sweep(design), computed(design)).savefig(DOCS / "images/response.png", dpi=90)


def sections():
    _readme()
    _lengths()
    _centers()
    _channels()
    return {}
