"""The sustained rate and the cost of one receiver, against its lanes."""

from rtl_gen import Downconverter, InputError

from .report import figure, table
from .routing import Subject, measured

LANES = (1, 2, 4, 8, 16, 32)
CLOCK = 150_000_000


def _receiver(lanes, tunable):
    """The output is the same 37.5 MS/s, however fast the input."""
    return Downconverter(
        sample_rate=CLOCK * lanes,
        center=0.1925 * CLOCK * lanes + 1,
        tunable=tunable,
        decimation=4 * lanes,
        device="lfe5u-25f",
        input={"bits": 8, "lanes": lanes},
        output={"bits": 12, "noise_figure": 0.5},
        response={"passband": "12 MHz", "stopband": "25.5 MHz", "ripple": 0.2, "attenuation": 55},
    )


def _subjects():
    for centre in ("fixed", "tunable"):
        for lanes in LANES:
            try:
                spec = _receiver(lanes, centre == "tunable")
                yield (centre, lanes), Subject.of(spec, "ecp5", seeds=(1,))
            except InputError:  # The chip holds no more.
                break


def sections():
    results = measured(dict(_subjects()))
    with figure("lanes", 3) as panels:
        for centre in ("fixed", "tunable"):
            own = {lanes: result for (kind, lanes), result in results.items() if kind == centre}
            curves = zip(*((n * r.mhz / 1000, r.logic, r.multipliers) for n, r in own.items()))
            for axes, values in zip(panels, curves):
                axes.semilogx(list(own), values, "o-", base=2, label=centre)
        for axes, label in zip(panels, ("sustained GS/s", "LUTs", "multipliers")):
            axes.set(xlabel="lanes", ylabel=label, ylim=0)
            axes.xaxis.set_major_formatter("{x:g}")
        panels[0].legend()
    rows = (
        [centre, lanes, r.clock, f"{lanes * r.mhz / 1000:.2f}", r.multipliers, r.rams, r.logic]
        for (centre, lanes), r in results.items()
    )
    return {"lanes": table(["centre", "lanes", "MHz", "GS/s", "multipliers", "RAMs", "LUTs"], rows)}
