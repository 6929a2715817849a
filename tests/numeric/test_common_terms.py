from hypothesis import given
from hypothesis import strategies as st

from rtl_gen.numeric.common_terms import adders_for
from rtl_gen.numeric.integers import signed_digits

whole = st.integers(-5000, 5000)


@given(st.lists(st.tuples(whole.filter(bool), whole), min_size=1, max_size=12))
def test_the_adders_give_the_weighted_sum_and_are_no_more_than_the_digits(terms):
    coefficients, values = (list(each) for each in zip(*terms))
    adders = adders_for(tuple(coefficients))

    def total(digits):
        return sum(sign * values[number] << shift for number, sign, shift in digits)

    for pair in adders.common:
        values.append(total(pair))
    assert total(adders.rest) == sum(c * x for c, x in terms)
    assert adders.count < sum(len(list(signed_digits(c))) for c in coefficients)


def test_a_pattern_that_recurs_is_added_once():
    assert adders_for((5, 5 << 4, 5 << 8)).count < 5
