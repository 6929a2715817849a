"""Every value at small widths, against APyTypes."""

from dataclasses import replace

import numpy as np
import pytest
from apytypes import APyFixedArray, OverflowMode, QuantizationMode
from pipeline_bench import drive

from rtl_gen.numeric import integers
from rtl_gen.pipeline import rounding

MODES = {
    "even": QuantizationMode.TIES_EVEN,
    "half_up": QuantizationMode.TIES_POS,
    "truncate": QuantizationMode.TRN,
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("width", [2, 3, 5, 7])
def test_rounding_and_saturation(mode, width):
    x = np.arange(-(2 ** (width - 1)), 2 ** (width - 1))
    for shift in range(-2, width + 2):
        for bits in range(2, width + 2):
            exact = APyFixedArray.from_float(
                x / 2.0**shift, int_bits=width + 2, frac_bits=width + 2
            )
            expected = exact.cast(
                int_bits=bits, frac_bits=0, quantization=MODES[mode], overflow=OverflowMode.SAT
            ).to_numpy()

            def hardware(wire, shift=shift, bits=bits):
                return rounding.saturate(rounding.round_off(wire, shift, mode), bits)

            assert drive(hardware, [width], x[:, None])[0] == list(expected)
            for values in (x, x.astype(object)):
                model, _ = integers.saturate(integers.round_off(values, shift, mode), bits)
                assert np.array_equal(model, expected)


def test_samples_that_come_on_one_wire_go_through_the_same_logic():
    def output(wire):
        return rounding.saturate(rounding.round_off(wire, 3), 4)

    def second(wire):
        """Another name for the wire, a clock later, when it has the next row."""
        output(wire)
        renamed = wire.circuit.net("renamed", wire.value)
        return output(replace(wire, value=renamed, time=wire.time + 1))

    x = np.arange(-100, 100)[:, None]
    (alone, cost_of_one), (later, cost_of_both) = (drive(f, [12], x) for f in (output, second))
    assert later[:-1] == alone[1:] and cost_of_both.luts == cost_of_one.luts
