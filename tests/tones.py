"""A resampler's response, measured with tones."""

import numpy as np
from scipy import signal


def spectrum(spec, plan, f, level=0.45):
    """For a tone at f Hz: the complex gain of each image within the stopband's edges, by its
    frequency, and the worst of everything else in dB."""
    rate, center, top = float(spec.sample_rate), abs(spec.center[0]), 2 ** (spec.input.bits - 1)
    n = np.arange(int(3000 / min(1, spec.ratio)))
    y = (
        plan.compute(np.rint(level * top * np.cos(2 * np.pi * f / rate * n)))
        / level
        / top
        / spec.scale
    )
    when = np.arange(len(y)) / float(spec.ratio) - plan.delay
    y, when = y[when > plan.delay + 1], when[when > plan.delay + 1]
    images = np.abs(f + rate * np.arange(-40, 41))
    images = images[np.abs(images - center) < spec.response.stopband]
    basis = np.exp(2j * np.pi * np.outer(when, np.r_[images, -images]) / rate) / 2
    gains = np.linalg.lstsq(basis, y, rcond=None)[0]
    window = signal.get_window("flattop", len(y))
    rest = 2 * np.abs(np.fft.fft((y - basis @ gains) * window)).max() / window.sum()
    return dict(zip(images, gains)), 20 * np.log10(rest)


def assert_meets_response(spec, plan, allowance=0):
    response, center = spec.response, float(abs(spec.center[0]))
    # A tuned core's phases are not placed symmetrically, so an image on the tone itself turns it.
    most_angle = max(0.005, spec.tunable * 10 ** (-response.attenuation / 20))
    for offset in np.array([0.071, -0.353, 0.619, -0.859, 0.997]) * float(response.passband):
        gains, spur = spectrum(spec, plan, abs(center + offset))
        gain = gains[abs(center + offset)]
        assert abs(20 * np.log10(abs(gain))) <= response.ripple
        assert abs(np.angle(gain)) < most_angle
        assert spur <= -response.attenuation + allowance
