"""Files that give a denominator beside the taps, and tables whose taps run along their rows."""

import io
import re

import numpy as np
import pytest

from rtl_gen import InputError
from rtl_gen.files.coefficients import TapsFile, read_taps

SYMMETRIC = [-0.0125, 0.0625, 0.275, 0.35, 0.275, 0.0625, -0.0125]
NUMERATORS = [SYMMETRIC, [0.5, 0.3, -0.1, 0.05], [0.1, 0.2, 0.3], [0, 0.5, 1, 0.5, 0]]


@pytest.fixture
def taps(tmp_path):
    def read(content, name=None):
        path = tmp_path / "h.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_taps(TapsFile(path, name), 1 << 20).tolist()

    return read


def lines(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def padded(values, length):
    return [*values, *[""] * (length - len(values))]


def down(*columns):
    length = max(map(len, columns))
    return list(zip(*(padded(column, length) for column in columns)))


def numbered(name, values):
    return [(f"{name}{n}", value) for n, value in enumerate(values)]


NAMED = {
    "labelled rows": lambda b, a: lines([["b", *b], ["a", *a]]),
    "a first": lambda b, a: lines([["den", *a], ["num", *b]], "\t"),
    "colons": lambda b, a: "Lowpass\nfs: 48000\n" + lines([["b:", *b], ["a:", *a]], " "),
    "pandas rows": lambda b, a: lines([["", *range(len(b))], ["b", *b], ["a", *a]]),
    "headed columns": lambda b, a: lines([["b", "a"], *down(b, a)]),
    "headed, a first": lambda b, a: lines([["a", "b"], *down(a, b)], ";").replace(".", ","),
    "indexed columns": lambda b, a: lines([["n", "b", "a"], *down(range(len(b)), b, a)]),
    "numpy heading": lambda b, a: "# b a\n" + lines(down(b, a), " "),
    "blocks": lambda b, a: lines([[cell] for cell in ["b", *b, "a", *a]]),
    "a line each": lambda b, a: lines(numbered("b", b) + numbered("a", a), " = "),
    "a column each": lambda b, a: lines(zip(*numbered("b", b), *numbered("a", a))),
    "python": lambda b, a: f"b = {b}\na = {a}\n",
    "json": lambda b, a: f'{{"b": {b}, "a": {a}}}',
}
UNNAMED = {
    "rows": lambda b, a: lines([b, a]),
    "spreadsheet rows": lambda b, a: lines([b, padded(a, len(b))], ";").replace(".", ","),
    "columns": lambda b, a: lines(down(b, a)),
    "spaced columns": lambda b, a: "My filter of May\n" + lines(down(b, a), " "),
    "pandas columns": lambda b, a: lines([["", 0, 1], *down(range(len(b)), b, a)]),
    "nested list": lambda b, a: str([b, a]),
}
LAYOUTS = NAMED | UNNAMED


@pytest.mark.parametrize("layout", LAYOUTS)
def test_b_beside_one_is_b(taps, layout):
    for b in NUMERATORS:
        for a in [1], [1.0, *[0.0] * (len(b) - 1)]:
            assert taps(LAYOUTS[layout](b, a)) == b


@pytest.mark.parametrize("layout", LAYOUTS)
def test_b_is_divided_by_a0(taps, layout):
    assert taps(LAYOUTS[layout](SYMMETRIC, [-4, *[0] * 6])) == [tap / -4 for tap in SYMMETRIC]


@pytest.mark.parametrize("layout", NAMED)
def test_a0_needs_no_zeros_where_it_has_a_name(taps, layout):
    assert taps(NAMED[layout](SYMMETRIC, [4])) == [tap / 4 for tap in SYMMETRIC]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_feedback_is_refused(taps, layout):
    for a in [1, -0.6], [1, 0, 0, 0.25]:
        with pytest.raises(InputError, match="recursive"):
            taps(LAYOUTS[layout]([0.2, 0.4, 0.4, 0.2], a))


@pytest.mark.parametrize("turned", [False, True])
def test_npy(taps, turned):
    table = np.array([SYMMETRIC, 2 * (np.arange(7) == 0)])
    np.save(buffer := io.BytesIO(), table.T if turned else table)
    assert taps(buffer.getvalue()) == [tap / 2 for tap in SYMMETRIC]


@pytest.mark.parametrize(
    "text, expected",
    [
        ("b = [2 4 2];\na = 2;", [1, 2, 1]),
        ("(array([0.5, 0.25]), array([1., 0.]))", [0.5, 0.25]),
        ("0.5,0.25\n1,0\n", [0.5, 0.25]),
        ("0.5,1\n0.25,0\n", [0.5, 0.25]),
        ("b,a\n1,1\n2,0\n3,0\n", [1, 2, 3]),
        ("0.5+1j,0.25-1j,2+0j\n1+0j,0+0j,0+0j\n", [0.5 + 1j, 0.25 - 1j, 2]),
        ("Numerator,Denominator (z)\n0.5,1\n0.25,0\n0.5,0\n", [0.5, 0.25, 0.5]),
        ("b\n0,5\n0,25\na\n1\n", [0.5, 0.25]),
        ("b0;0,5\nb1;0,25\na0;0,5\n", [1, 0.5]),
        ("b,0,5\na,1\n", [0, 5]),
        ("b: 1, 1\na: 1\n", [1, 1]),
        # These only look like b and a.
        ("1,4,6,4\n1\n", [1, 4, 6, 4, 1]),
        ("0.5, 0.25, 0.5,\n1\n", [0.5, 0.25, 0.5, 1]),
        ("0,1\n1,0\n2,0\n", [1, 0, 0]),
        ("0,5\n1,0\n", [5, 0]),
        ("0.0,1\n0.1,0\n0.2,0\n", [1, 0, 0]),
        ("re,im\n0.5,1\n0.25,0\n2,0\n", [0.5 + 1j, 0.25, 2]),
        ("n,re,im\n0,0.5,2\n1,0,0\n", [0.5 + 2j, 0]),
        ("# a comment\n250,271\n", [250, 271]),
        ("a lowpass\n0.00 170\n0.01 40\n", [170, 40]),
        ("n,a\n0,1\n1,0.5\n", [1, 0.5]),
        ("int a = 2;\nint h[] = {2, 4, 2};", [2, 4, 2]),
        ("A = 60\nb = [2, 4, 2]\n", [2, 4, 2]),
        # Taps along a row.
        ("h,0.5,0.25,2\n", [0.5, 0.25, 2]),
        ("0,1,2\n5,3,9\n", [5, 3, 9]),
        ("0,1,2,3\n2,0,0,0\n", [2, 0, 0, 0]),
        ("re,1,2,4\nim,1,0,0\n", [1 + 1j, 2, 4]),
    ],
)
def test_other_forms_and_lookalikes(taps, text, expected):
    assert taps(text) == expected


@pytest.mark.parametrize(
    "text, name, cause",
    [
        ("3,5,3\n4\n", None, "could be a tap or a denominator"),
        ("0.1 0.2\n0.3\n0.4\n0.1\n", None, "line 1: '0.2' is in no column"),
        ("3,5,8\n1\n", None, "could be a tap or a denominator"),
        ("b: 1,1\na: 1\n", None, "could be one tap or two"),
        ("b,0.2,nan,0.2\na,1,0,0\n", None, "line 1: 'nan'"),
        ("1,2,1\n1,-1,0\n", None, "recursive"),
        ("b0,b1,b2,a1,a2\n0.2,0.4,0.2,-0.6,0.3\n", None, "recursive"),
        ("b,0.2,0.2\npoles,0.5,0\n", None, "recursive"),
        ("b = [0.2, 0.2]\nfeedback = [0.5, 0]\n", None, "recursive"),
        ("b0 = 0.2\nb1 = 0.2\na1 = 1\n", None, "recursive"),
        ("b,a\n0.1,1\n0.2,-0.5\n0.3,0.2\n", None, "recursive"),
        ("b,a\n0.2,1\n0.4,-0.6\n", "b", "recursive"),
        ("b,a\n0.2,1\n0.4,0\n", "a", "remove response.taps_name"),
        ("0.2,0.4,0.2\n1,0,0\n", "1,2", "remove response.taps_name"),
    ],
)
def test_refusals(taps, text, name, cause):
    with pytest.raises(InputError, match=cause):
        taps(text, name)


@pytest.mark.parametrize("layout", ["rows", "columns", "headed columns", "labelled rows"])
def test_picking_the_first_of_b_and_a_gives_b(taps, layout):
    assert taps(LAYOUTS[layout](SYMMETRIC, [1, 0, 0, 0, 0, 0, 0]), "1") == SYMMETRIC


def test_the_advice_for_rows_leads_to_them(taps):
    text = "3,5,3,1\n2,7,2,4\n"
    with pytest.raises(InputError, match="2 rows of 4 values") as caught:
        taps(text)
    one, both = re.findall(r'"(.*?)"', str(caught.value))
    assert taps(text, one) == [3, 5, 3, 1]
    assert taps(text, both) == [3 + 2j, 5 + 7j, 3 + 2j, 1 + 4j]
    assert taps("low,3,5,3\nhigh,-1,2,-1\n", "high") == [-1, 2, -1]


def test_the_advice_for_columns_passes_over_their_index(taps):
    text = "0,3,2\n1,5,7\n2,3,2\n3,1,4\n"
    with pytest.raises(InputError, match="put them on one line") as caught:
        taps(text)
    assert taps(text, str(caught.value).split('"')[1]) == [3 + 2j, 5 + 7j, 3 + 2j, 1 + 4j]
