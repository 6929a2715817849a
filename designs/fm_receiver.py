"""Makes a broadcast FM signal for fm_receiver.toml, and demodulates what the core gives back.

python designs/fm_receiver.py make if.npy
rtl-gen sim designs/fm_receiver.toml -i if.npy -o iq.npy --engine verilator
python designs/fm_receiver.py listen iq.npy
"""

import sys

import numpy as np
from scipy import signal

IF_RATE, IQ_RATE, AUDIO_RATE = 25e6, 384e3, 48e3
CARRIER, TONE, DEVIATION = 10.7e6, 1e3, 75e3


def station(time, carrier, tone):
    return np.cos(2 * np.pi * carrier * time + DEVIATION / tone * np.sin(2 * np.pi * tone * time))


def make(seconds=0.04):
    """The wanted station, an equally strong one 400 kHz away, and a converter's noise."""
    time = np.arange(round(seconds * IF_RATE)) / IF_RATE
    both = station(time, CARRIER, TONE) + station(time, CARRIER + 400e3, 1.7e3)
    return 0.4 * both + np.random.default_rng(1).normal(0, 2.0**-11, len(time))


def listen(iq):
    """The deviation in Hz and the SINAD in dB, over 15 kHz and with no de-emphasis."""
    z = iq @ [1, 1j]
    hertz = np.angle(z[1:] * z[:-1].conj()) * IQ_RATE / (2 * np.pi)
    lowpass = signal.firwin(513, 15e3, fs=IQ_RATE, window=("kaiser", 10))
    audio = signal.upfirdn(lowpass, hertz, down=round(IQ_RATE / AUDIO_RATE))[150:-150]
    angle = 2 * np.pi * TONE / AUDIO_RATE * np.arange(len(audio))
    basis = np.c_[np.cos(angle), np.sin(angle)]
    fit = np.linalg.lstsq(basis, audio)[0]
    return np.hypot(*fit), 10 * np.log10(np.mean(audio**2) / np.mean((audio - basis @ fit) ** 2))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("make", "listen"):
        sys.exit(__doc__)
    if sys.argv[1] == "make":
        np.save(sys.argv[2], make())
    else:
        print("deviation {:.0f} Hz, SINAD {:.1f} dB".format(*listen(np.load(sys.argv[2]))))
