"""The control ports that a spec's centres and rates bring."""

from fractions import Fraction

from ..base.ports import Control
from ..numeric.phase import FREQUENCY_BITS, tuning_word
from ..spec import MixingSpec, MultirateSpec, Spec


def controls_of(spec: Spec) -> tuple[Control, ...]:
    if not isinstance(spec, MultirateSpec):
        return ()
    rate = [spec.rate_control] if spec.rate_control else []
    return *_tuning_controls(spec), *rate


def _tuning_controls(spec: MultirateSpec) -> tuple[Control, ...]:
    if not isinstance(spec, MixingSpec):
        return ()
    if not spec.tunable:
        is_switched = len(spec.center) > 1 and not spec.is_simultaneous
        return (Control.channel(len(spec.center)),) if is_switched else ()
    whole = 1 << FREQUENCY_BITS
    rate = "the output's rate" if spec.interpolates else "sample_rate"

    def port(number: int, frequency: Fraction) -> Control:
        name, which = (f"frequency{number}", f"centre {number}")
        if not spec.is_simultaneous:
            name, which = "frequency", "the centre"
        meaning = f"{which}, in steps of {rate} / 2^{FREQUENCY_BITS}"
        return Control(
            name, FREQUENCY_BITS, tuning_word(frequency) % whole, 0, whole - 1, meaning, True
        )

    return tuple(map(port, range(len(spec.frequencies)), spec.frequencies))
