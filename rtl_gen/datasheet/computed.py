"""The response that a core's stated taps have, for the measured tones to be drawn on."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ..emit.summary import stages
from ..spec import MixingSpec, MultirateSpec
from ..structures.design import Design

#: From frequencies in Hz to gains, relative to the passband's nominal one.
Gains = Callable[[np.ndarray], np.ndarray]
# So many points for each lobe, where that is no more than the most.
_POINTS_A_LOBE, _MOST_POINTS = 32, 1 << 23


def computed(design: Design) -> Gains | None:
    """At the first of any list of rates or centres. None where there is a Farrow kernel."""
    designs = stages(design) or [design]
    if any(each.taps is None for each in designs):
        return None
    spectra = list(map(_spectrum, designs))

    def gains(f: np.ndarray) -> np.ndarray:
        found = np.ones(len(f))
        for each, spectrum in zip(designs, spectra):
            spec = each.spec
            center = float(spec.center[0]) if isinstance(spec, MixingSpec) else 0
            f = f - center * (not spec.interpolates)
            places = f / float(spec.fast_rate) % 1 * (len(spectrum) - 1)
            found *= np.interp(places, np.arange(len(spectrum)), spectrum)
            f = f + center * spec.interpolates
        return found

    return gains


def _spectrum(design: Design) -> np.ndarray:
    """From 0 Hz to the faster rate, with both ends."""
    taps, spec = design.taps, design.spec
    assert taps is not None
    size = max(min(_POINTS_A_LOBE * len(taps), _MOST_POINTS), 2 * len(taps), 4096)
    up_factor = spec.up_factor if isinstance(spec, MultirateSpec) else max(float(spec.ratio), 1)
    found = (
        np.abs(fft.fft(taps, fft.next_fast_len(size))) / up_factor / design.datapath.passband_gain
    )
    return np.r_[found, found[0]]
