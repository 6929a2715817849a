"""The control ports that a spec's centres, rates and [controls] bring."""

from fractions import Fraction

from ..base.ports import Control
from ..numeric.phase import tuning_word
from ..spec import MixingSpec, MultirateSpec, Spec


def controls_of(spec: Spec) -> tuple[Control, ...]:
    if not isinstance(spec, MultirateSpec):
        return ()
    rate = [spec.rate_control] if spec.rate_control else []
    return *_tuning_controls(spec), *rate


def asked_for(spec: Spec) -> list[Control]:
    """Those that [controls] adds, which come after all others."""
    table, ports = spec.controls, []
    if bits := table.phase_bits:
        assert isinstance(spec, MixingSpec)
        for number, name in enumerate(spec.phase_ports):
            whose = f"centre {number}'s" if spec.is_simultaneous else "the NCO's"
            meaning = f"added to {whose} angle, in turns / 2^{bits}"
            ports.append(Control(name, bits, 0, 0, (1 << bits) - 1, meaning, wraps=True))
    if table.sync:
        start = "phase" if table.phase_bits else "0"
        meaning = f"where it is 1, the NCO's angle starts again from {start}"
        ports.append(Control("sync", 1, 0, 0, 1, meaning, count_bits=1))
    if bits := table.gain_bits:
        meaning = f"a further gain, with 1.0 as {table.unit_gain}"
        ports.append(Control("gain", bits, table.unit_gain, 0, (1 << bits) - 1, meaning))
    return ports


def _tuning_controls(spec: MultirateSpec) -> tuple[Control, ...]:
    if not isinstance(spec, MixingSpec):
        return ()
    if not spec.tunable:
        is_switched = len(spec.center) > 1 and not spec.is_simultaneous
        return (Control.channel(len(spec.center)),) if is_switched else ()
    bits = spec.controls.frequency_bits
    whole = 1 << bits
    rate = "the output's rate" if spec.interpolates else "sample_rate"

    def port(number: int, frequency: Fraction) -> Control:
        name, which = (f"frequency{number}", f"centre {number}")
        if not spec.is_simultaneous:
            name, which = "frequency", "the centre"
        meaning = f"{which}, in steps of {rate} / 2^{bits}"
        return Control(
            name, bits, tuning_word(frequency, bits) % whole, 0, whole - 1, meaning, True
        )

    return tuple(map(port, range(len(spec.frequencies)), spec.frequencies))
