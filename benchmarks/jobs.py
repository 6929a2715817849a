"""The jobs that are measured. Data is 16 bits wide unless a job says otherwise."""

from pathlib import Path

from rtl_gen import Downconverter, Filter, Resampler, load

RATE = 100_000_000


def edges(passband, stopband, attenuation=60, **more):
    return {"passband": passband, "stopband": stopband, "attenuation": attenuation, **more}


def narrow(length, **keys):
    """Six frequency samples, however long the filter."""
    table = {"length": length, "gains": [1, 1, 1, 1, "auto", "auto"]}
    return Filter(sample_rate=RATE, frequency_sampling=table, **keys)


def bandpass_resampler(center, **keys):
    response = edges("0.2 fs", "0.5 fs", 65, ripple=0.2)
    return Resampler(
        sample_rate=1e6, output_rate=47.3e6, center=f"{center} fs", response=response, **keys
    )


#: Set beside the baselines. Each takes one sample a clock, at its higher rate.
COMPARED = {
    "mix, 48 taps, ÷3": Downconverter(
        sample_rate=RATE,
        center="2/9 fs",
        decimation=3,
        response=edges("1/10 fs", "8/45 fs", 65, length=48),
    ),
    "mix, 64 taps, ÷8": Downconverter(
        sample_rate=RATE,
        center="3/16 fs",
        decimation=8,
        response=edges("fs/32", "fs/12", length=64),
    ),
    "127 taps": narrow(127),
    "1023 taps, ÷16": narrow(1023, decimation=16),
    "I/Q interpolator": Resampler(
        sample_rate="0.6144e8",
        output_rate=RATE,
        input={"complex": True},
        response=edges("0.3 fs", "0.7 fs", ripple=0.2),
    ),
}

#: Shows that the speed is general: every structure's blocks, at other widths and rates.
OTHERS = {
    "translating, 20 sets, ÷25": Downconverter(
        sample_rate=50e6,
        center=10.7e6,
        decimation=25,
        structure="translating",
        input={"bits": 14},
        response=edges(5e5, 1.4e6, ripple=0.2),
    ),
    "tunable, I/Q, ÷4": Downconverter(
        sample_rate=RATE,
        center=0,
        tunable=True,
        decimation=4,
        structure="mixer",
        input={"bits": 12, "complex": True},
        response=edges("0.06 fs", "0.19 fs"),
    ),
    "any centre, 20 clocks a sample": Downconverter(
        sample_rate=5e6,
        clock=RATE,
        center=-1234567.8,
        decimation=10,
        input={"bits": 8, "complex": True},
        response=edges(1.5e5, 3.5e5),
    ),
    "five channels, ÷12": Downconverter(
        sample_rate=RATE,
        center=[11e6, 13e6, 17e6, 19e6, 23e6],
        decimation=12,
        response=edges(2e6, 6e6),
    ),
    "receiver with three rates": Downconverter(
        sample_rate=RATE,
        center=0,
        tunable=True,
        decimation=[1000, 500, 200],
        input={"bits": 14},
        output={"bits": 24, "noise_figure": 0.5},
        response=edges(4e4, 6e4, 90),
    ),
    "the README's receiver": load(Path(__file__).parents[1] / "designs/shortwave_receiver.toml"),
    "half-band, 24 bits": Filter(
        sample_rate=RATE,
        decimation=2,
        input={"bits": 24},
        output={"bits": 24},
        response=edges("0.18 fs", "0.32 fs", 90, ripple=0.001),
    ),
    "long FIR, 100 clocks a sample": Filter(
        sample_rate=1e6, clock=RATE, structure="fir", response=edges(2e5, 2.05e5, 70)
    ),
    "rotating, Type 2 bandpass": Filter(
        sample_rate=RATE,
        frequency_sampling={"length": 400, "type": 2, "first": 30, "gains": ["auto", 1, 1, "auto"]},
    ),
    "rotating, 8 clocks a sample": narrow(2047, clock=8 * RATE, structure="fsf-rotating"),
    "coupled resonator": Filter(
        sample_rate=RATE,
        structure="fsf-coupled",
        frequency_sampling={"length": 100, "first": 7, "gains": [1], "damping": 0.99},
    ),
    "Farrow decimator, ÷7.3": Resampler(
        sample_rate=73e6, output_rate=1e7, response=edges(2.5e6, 7.5e6)
    ),
    "bandpass Farrow at 10.7 fs": bandpass_resampler(10.7),
    "tunable Farrow": Resampler(
        sample_rate=RATE, output_rate=RATE, tunable=True, response=edges("fs/4", "3/4 fs")
    ),
}

#: One of each family, for an iCE40 UP5K at 48 MHz.
SMALL = {
    "down-converter, ÷8": Downconverter(
        sample_rate=24e6,
        clock=48e6,
        center=4.5e6,
        decimation=8,
        structure="derotating",
        input={"bits": 12},
        output={"bits": 12},
        response=edges(7e5, 2.2e6, 55, ripple=0.3),
    ),
    "PDM microphone, ÷64": Filter(
        sample_rate=3e6,
        clock=48e6,
        decimation=64,
        device="ice40up5k",
        input={"bits": 1},
        response=edges(18e3, 28e3, 80),
    ),
    "rotating, 127 taps": Filter(
        sample_rate=4e6,
        clock=48e6,
        structure="fsf-rotating",
        input={"bits": 12},
        output={"bits": 12},
        frequency_sampling={"length": 127, "gains": [1, 1, 1, 1, "auto", "auto"]},
    ),
    "Farrow, 44.1 to 48 kHz": Resampler(
        sample_rate=44100, output_rate=48000, clock=48e6, response=edges(15e3, 29.1e3, 70)
    ),
}
