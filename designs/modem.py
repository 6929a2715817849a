"""Sends 16-QAM symbols through modem_transmitter.toml and modem_receiver.toml, in Verilator.

python designs/modem.py [PICTURE.png]
"""

import math
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

import rtl_gen

TRANSMITTER, RECEIVER = (
    Path(__file__).with_name(f"modem_{end}.toml") for end in ("transmitter", "receiver")
)
SYMBOLS, LINE_RATE, SAMPLES_A_SYMBOL, CARRIER = 4000, 48e6, 48, 10.7e6
#: The levels are -3, -1, 1 and 3 of these, in fractions of full scale. That leaves room for peaks.
STEP = 1 / 8


def in_hardware(spec, x):
    with TemporaryDirectory() as folder:
        source, sink = Path(folder, "x.npy"), Path(folder, "y.npy")
        np.save(source, x)
        command = ["sim", spec, "-i", source, "-o", sink, "--engine", "verilator"]
        subprocess.run([sys.executable, "-m", "rtl_gen", *command], check=True)
        return np.load(sink)


def delayed(x, samples):
    """The cores' delays may add up to half a sample, so this one need not be whole."""
    x = np.pad(x, (0, math.ceil(samples)))
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(len(x)) * samples)
    return np.rint(np.fft.irfft(np.fft.rfft(x) * turns, len(x))).astype(int)


def link(sent):
    """The signal on the line, and the symbols that come out of the receiver."""
    transmitter, receiver = (rtl_gen.load(spec).plan() for spec in (TRANSMITTER, RECEIVER))
    # The line is made just so long that each symbol's peak falls on an output of the receiver.
    delay = transmitter.delay * SAMPLES_A_SYMBOL + receiver.delay
    late = math.ceil(delay / SAMPLES_A_SYMBOL)
    padding = late * SAMPLES_A_SYMBOL - delay
    symbols = np.pad(np.c_[sent.real, sent.imag], [(0, late), (0, 0)])
    line = in_hardware(TRANSMITTER, np.rint(symbols * STEP * 2**11).astype(int))
    y = in_hardware(RECEIVER, delayed(line, padding)) @ [1, 1j] / 2**13 / STEP
    # That length turns the carrier by a known angle. Nothing is estimated from the data.
    y *= np.exp(2j * np.pi * CARRIER / LINE_RATE * padding)
    return line / 2**13, y[late : late + len(sent)]


def picture(line, received):
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1, 2])
    left.plot(received.real, received.imag, ".", markersize=2)
    left.set(title="Received symbols", aspect="equal", xticks=[-3, -1, 1, 3], yticks=[-3, -1, 1, 3])
    f, power = signal.welch(line, LINE_RATE, "blackmanharris", 4096, detrend=False)
    right.plot(f / 1e6, 10 * np.log10(power / power.max()), linewidth=0.8)
    right.set(title="Spectrum on the line", xlabel="MHz", ylabel="dB", xlim=(0, 24), ylim=(-100, 5))
    for axes in (left, right):
        axes.grid(alpha=0.3)
    return figure


if __name__ == "__main__":
    levels = 2 * np.random.default_rng(1).integers(0, 4, (SYMBOLS, 2)) - 3
    line, received = link(sent := levels @ [1, 1j])
    decided = (2 * np.floor(np.c_[received.real, received.imag] / 2) + 1).clip(-3, 3)
    wrong = np.any(decided != levels, axis=1).sum()
    error = 10 * np.log10(np.mean(abs(received - sent) ** 2) / np.mean(abs(sent) ** 2))
    print(f"{wrong} of {SYMBOLS} symbols wrong, error vector {error:.1f} dB")
    if sys.argv[1:]:
        picture(line, received).savefig(sys.argv[1], dpi=100)
