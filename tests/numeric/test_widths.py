import pytest

from rtl_gen.base.errors import Unsuitable
from rtl_gen.numeric.widths import fewest_bits


def test_a_lucky_short_width_is_found():
    assert fewest_bits(lambda bits: "fits" if bits == 7 or bits > 30 else None, 3) == ("fits", 7)


def test_slow_attempts_are_few_and_none_is_repeated():
    tried = []

    def attempt(bits):
        tried.append(bits)
        return "fits" if bits > 30 else None

    assert fewest_bits(attempt, 3, is_slow=True) == ("fits", 31)
    assert len(set(tried)) == len(tried) <= 6


@pytest.mark.parametrize("is_slow", [False, True])
def test_where_no_width_will_do_the_callers_refusal_is_raised(is_slow):
    with pytest.raises(Unsuitable, match="too fine"):
        fewest_bits(lambda bits: None, 0, Unsuitable("too fine"), is_slow)
