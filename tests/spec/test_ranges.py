"""A range of factors as a spec states it, and what the `factor` port's values act as."""

from fractions import Fraction

import numpy as np
import pytest

import rtl_gen
from rtl_gen.base.errors import InputError
from rtl_gen.base.ports import Control
from rtl_gen.shell.control_values import in_force
from tests.pipeline_bench import drive


def ranged(**factors):
    response = {"passband": 100, "stopband": 200}
    return rtl_gen.Filter(sample_rate=1e6, decimation=factors, response=response)


def test_a_few_factors_stand_for_a_range():
    spec = ranged(min=10, max=2000, step=5)
    assert spec.factor_range == range(10, 2001, 5)
    assert spec.factors == (2000, 1995, 140, 15, 10)
    assert spec.ratio_at({}) == Fraction(1, 2000)
    assert spec.ratio_at({"factor": 19}) == Fraction(1, 15)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"min": 8, "max": 8}, "decimation.max: is not above the min of 8"),
        ({"min": 8, "max": 21, "step": 4}, "decimation.max: .* use 20 or 24"),
        ({"min": 0, "max": 8}, "decimation.min: 0 is out of range"),
        ({"max": 8}, "decimation.min: is missing"),
        ({"min": 2, "max": 8, "stop": 2}, "decimation.stop: .* 'step'"),
    ],
)
def test_a_bad_range_is_refused(factors, message):
    with pytest.raises(InputError, match=message):
        ranged(**factors)


@pytest.mark.parametrize(
    "factors", [range(3, 41), range(4, 41, 4), range(5, 42, 4), range(2, 60, 7)]
)
def test_any_value_acts_as_the_next_lower_factor(factors):
    port, values = Control.factor("decimation", factors), np.arange(64)
    expected = [max((f for f in factors if f <= value), default=factors[0]) for value in values]
    assert port.in_force(values).tolist() == expected
    found, _ = drive(lambda x: in_force(x.low(6), port), [7], values[:, None])
    assert found == expected
