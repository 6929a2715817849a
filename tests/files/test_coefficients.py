import csv
import io
from pathlib import Path

import numpy as np
import pytest
from helpers import sizes_of

import rtl_gen
from rtl_gen.stages.fir import Fir

TAPS = np.array([-5, 0, 250, 1000, 3])
SPELLINGS = {
    "a.coe": "; five taps; really\nRADIX = 10;\nCoefData = -5,\n 0, 250 1000,\n3; the end\n",
    "line.coe": "radix=10; coefdata=-5e-3,0,.25,1.0,0.003",
    "hex.coe": "radix=16;\ncoefficient_width=11;\ncoefdata=7FB,0,fa,3e8,003",
    "extended.coe": "radix=16;\ncoefficient_width=11;\ncoefdata=fffb,0000,00fa,03e8,0003;",
    "bits.coe": "radix=2;\ncoefdata=11111111011,00000000000,00011111010,01111101000,00000000011;",
    "a.fcf": "% Generated\n% Length : 5\n\nNumerator:\n-0.005\n 0\n 0.25\n 1\n 0.003\n",
    "unit.fcf": "Numerator:\n-5\n0\n250\n1000\n3\n\nDenominator:\n1\n",
    "gnuradio": "restype,fir\nfs,32000.0\nntaps,5\ntaps,-0.005,0.0,0.25,1.0,0.003\n",
    "column.txt": "-5\n\n0\n250\n1000\n3",
    "row.csv": "-5,0,250,1000,3\n",
    "excel.csv": "sep=,\n-5,0,250,1000,3\n",
    "fenced.txt": "```csv\nh\n-5\n0\n250\n1000\n3\n```\n",
    "wrapped.txt": "-5, 0,\n250, 1000,\n3\n",
    "numpy.txt": "[-5.0e-03  0.0e+00  2.5e-01\n  1.0e+00  3.0e-03]\n",
    "repr.txt": "array([-0.005,  0.   ,  0.25 ,\n        1.   ,  0.003], dtype=float32)",
    "scalars.txt": "[np.int64(-5), np.int64(0), np.int64(250), np.int64(1000), np.int64(3)]",
    "tuple.txt": "(-0.005, 0.0, 0.25, 1.0, 0.003)",
    "header.h": "// lowpass\nconst float h[5] = {\n  -0.005f, 0.0f, 0.25f,\n  1.0f, 0.003f\n};\n",
    "titled.csv": "Lowpass for the 2 m receiver\n\nn,h\n1,-5\n2,0\n3,250\n,\n4,1000\n5,3\n",
    "german.csv": "Tiefpaß;\nh;n\n-0,005;0\n0;1\n0,25;2\n1;3\n0,003;4\n",
    "commas.txt": "-0,005\n0\n0,25\n1\n0,003\n",
    "quoted.csv": '"n","h"\n"0","-0,005"\n"1","0"\n"2","0,25"\n"3","1"\n"4","0,003"\n',
    "pandas.csv": ",0\n0,-5\n1,0\n2,250\n3,1000\n4,3\n",
    "matlab.h": """/*
         * Filter Length     : 5
         */
        #include "tmwtypes.h"
        const int BL = 5;
        const real64_T B[5] = {
            -0.005, 0, /* rising */ 0.25,
            1, 0.003
        };""",
    "functions.c": """#define N 5
        static float state[N] = {0};
        static const float h[N] __attribute__((aligned(16))) =
        { -5.e-3F, (float)0, .25f, 1.0L, +3e-3, };
        float step(float x) { float y = 0; for (int i = N; i--;) { y += h[i] * state[i % 5]; } }
        int one(void) { return 1; }""",
    "hex.h": "static const q15_t h[] = { 0xFFFB, 0x0000, (q15_t)0x00fa, 0x3E8, 3 };",
    "macro.h": "#define TAPS -5, 0, 250, \\\n 1000, 3\n",
    "vector.cpp": "const std::vector<int16_t> taps{-5, 0, 250, 1000, 3};",
    "array.rs": "pub const TAPS: [f32; 5] = [-0.005f32, 0.0, 0.25, 1.0, 0.003];",
    "script.py": '''"""Edges: [0.1, 0.2]"""
import numpy as np  # [1, 2]
h = np.array([-5, 0, 250,
              1_000, 3], dtype=np.int16) / 1000
print(h[0], h[1:3])
y = lfilter(h, 1, x)''',
    "fir.py": "b = [-5, 0, 250, 1000, 3]\na = [1.0]\n",
    "script.m": "%{\n[1 2]\n%}\nh = [-5 0 ...\n 250 1000 3]/1000;",
    "column.m": "% taps\nh = [-5; 0; 250\n1000; 3]';\nplot(h(1:3));",
    "taps.json": '{"rate": 48000, "taps": [-5, 0, 250, 1000, 3]}',
    "taps.sv": "localparam logic signed [11:0] H [0:4] = '{-12'sd5, 12'h0, 12'h0FA, 1000, 3};",
    "taps.vhd": 'constant h : taps_t := (x"FFB", x"000", x"0FA", x"3E8", x"003"); -- Q1.11',
    "rom.mif": """% five
        taps %
        WIDTH=11; DEPTH=5; ADDRESS_RADIX=UNS; DATA_RADIX=UNS;
        CONTENT BEGIN [0..4] : 0; -- first
        0 : 2043; 2 : 250 1000; 4 : 3;
        END;""",
    "bits.mem": "// Q1.10\n@0\n111_1111_1011 00000000000\n00011111010\n01111101000\n00000000011",
    "notes.csv": "tap,value,remark\n0,-5,first one\n1,0,\n2,250,\n3,1000,at 0 dB\n4,3,\n",
    "labels.txt": "h[0] = -5\nh[1] = 0\nh[2] = 250\nh[3] = 1000\nh[4] = 3\n",
    "centred.txt": "-2 -5\n-1 0\n0 250\n1 1000\n2 3\n",
    "tabs.tsv": "0\t-5\n1\t0\n2\t250\n3\t1000\n4\t3\n",
}


def taps_of(folder, name, content, keys=""):
    (folder / name).write_bytes(content)
    spec = f'kind = "filter"\nsample_rate = 1\n[response]\ntaps = "{name}"\n{keys}'
    (folder / "job.toml").write_text(spec)
    return np.array(rtl_gen.load(folder / "job.toml").response.taps)


def npy(values):
    np.save(buffer := io.BytesIO(), values)
    return buffer.getvalue()


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_in_every_encoding(tmp_path, name):
    text = SPELLINGS[name]
    for content in (
        text.encode(),
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.replace("\n", "\r").encode("utf-16-be"),
        text.encode("cp1252"),
    ):
        taps = taps_of(tmp_path, name, content)
        assert np.allclose(taps / taps[3], TAPS / 1000, rtol=1e-12, atol=0)


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spreadsheet_has_taken_each_line_for_a_cell(tmp_path, name):
    for options in {}, {"delimiter": ";"}, {"quoting": csv.QUOTE_ALL}:
        saved = io.StringIO()
        csv.writer(saved, **options).writerows([line] for line in SPELLINGS[name].splitlines())
        taps = taps_of(tmp_path, name, saved.getvalue().encode())
        assert np.allclose(taps / taps[3], TAPS / 1000, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    "content, expected",
    [
        (b'"0,25"\n"0,5"\n"0,25"\n', [0.25, 0.5, 0.25]),
        (b'"Lowpass, 3 taps"\n"1,5"\n"2,5"\n"1,5"\n', [1.5, 2.5, 1.5]),
        (b'"3 taps, lowpass"\n1\n2\n1\n', [1, 2, 1]),
        (b'"n,h"\n"0,5"\n"1,7"\n"2,5"\n', [5, 7, 5]),
        (b'"0.5,1,0.5",,\n"1,0,0",,\n', [0.5, 1, 0.5]),
        (b'constant h : t := (\n"0101",\n"1111"\n);', [5, -1]),
    ],
)
def test_quotes_round_a_number_or_a_row(tmp_path, content, expected):
    assert taps_of(tmp_path, "h.csv", content).tolist() == expected


@pytest.mark.parametrize("values", [TAPS, TAPS[None].astype("f4"), TAPS + 0j])
def test_npy(tmp_path, values):
    assert np.array_equal(taps_of(tmp_path, "h.npy", npy(values)), TAPS)


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("h.npy", npy(np.ones((3, 3))), "one row"),
        ("h.npy", npy(TAPS)[:-9], "not a usable .npy"),
        ("h.csv", b"0.5,0.2\n0.3,0.4\n", "has 2 columns: 1, 2; pick one with response.taps_name"),
        ("h.c", b"int lo[] = {1, 2}, hi[] = {3, 4};", "has 2 arrays: 1 (lo), 2 (hi)"),
        ("h.c", b"short h[4] = {1, 2, 1};", "declared with 4 values"),
        ("h.c", b"short h[] = {1, 2, 65529};", "does not fit 16 bits"),
        ("h.c", b"int h[] = {0xFFF9, 0, 0x12C, 0x200, 0x12C, 0, 0xFFF9};", "number of 16 bits"),
        ("h.c", b"short h[] = {1, 2, MID, 2, 1};", "'MID' is in the array"),
        ("h.c", b"short h[] = {1, 2,\n#if A\n3,\n#endif\n1};", "'#if A' is in the array"),
        ("h.c", b"short h[] = {1, 2, 3", "never closed"),
        ("h.c", b"float h[2][2] = {{1, 2}, {3, 4}};", "2 rows of 2"),
        ("h.py", b"h = [0xFFF9, 0x12C]", "taps_bits"),
        ("h.py", b"h = [1, 2, 3]\nh = h + h[::-1]", "'h' is changed after"),
        ("h.py", b"h = [1, 2, 3] + rest", "'+' does something"),
        ("h.py", b"h = [1, 2, 3] * 2", "'*' does something"),
        ("h.py", b"edges = [0, 0.1, 0.2, 0.5]\nh = remez(9, edges, [1, 0])", "calls remez"),
        ("h.m", b"h = 0.25*[1 2 1];", "'*' does something"),
        ("h.m", b"h = [1 - 2 1/3];", "is in the array"),
        ("h.txt", b"h =\n\n 1.0e-03 *\n\n Columns 1 through 3\n\n 0.1 0.2 0.1\n", "line 3"),
        ("h.txt", b"edges = [0.1, 0.2]\n0.3\n0.4\n", "line 2: '0.3' is outside the array"),
        ("h.txt", b"5\n-1\n4\n9\n4\n-1\n", "number of taps"),
        ("h.txt", b"fffa\n1000\n2000\n", "line 1: 'fffa' may be hexadecimal"),
        ("h.txt", b"face\n1000\n2000\n", "line 1: 'face' may be hexadecimal"),
        ("h.txt", b"0120\n0200\n0120\n", "taps_radix"),
        ("h.txt", b"0.5 dB\n0.7 dB\n", "'dB' is not a number"),
        ("h.csv", b"x,0.5\ny,0.25\nsum,0.75\n", "line 3: 'sum' marks a row"),
        ("h.mem", b"120\n200\n120\n", "no sign without its width"),
        ("h.mem", b"@0 00000001\n@2 00000011\n", "no value for address 1"),
        ("h.mif", b"WIDTH=4;DEPTH=2;CONTENT BEGIN 0:1;1:2F;END;", "does not fit 4 bits"),
        ("h.mif", b"WIDTH=4;DEPTH=2;CONTENT BEGIN 0:1;2:2;END;", "beyond DEPTH"),
        ("h.coe", b"radix=10;\ncoefficient_width=8;\ncoefdata=250,1;", "does not fit"),
        ("h.coe", b"radix=16;\ncoefficient_width=8;\ncoefdata=1fb,1;", "does not fit"),
        ("h.c", b"float NUM[2] = {.2, .2};\nfloat DEN[2] = {1, -.6};", "recursive"),
        ("h.c", b"float biquadCoeffs[5] = {.2, .4, .2, .6, -.3};", "recursive"),
        ("h.m", b"sos = [.2 .4 .2 1 -.6 .3];", "recursive"),
        ("h.m", b"c = [.2 .4 .2; 1 -.6 .3];", "recursive"),
        ("h.py", b"z = [-1, -1]\np = [0.5+0.2j, 0.5-0.2j]\nk = 0.1", "recursive"),
        ("h.txt", b"(array([0.2, 0.2]), array([ 1. , -0.6]))", "recursive"),
        ("h.txt", b"0.2 0.4 0.2\n1 -0.6 0.3\n", "recursive"),
        ("h.txt", b"0.2 0.4 0.2 1 -0.6 0.3\n", "recursive"),
        ("h.txt", b"b: 0.2 0.2\na: 1 -0.6\n", "recursive"),
        ("h.txt", b"b\n0.2\n0.2\na\n1\n-0.6\n", "recursive"),
        ("h.txt", b"b0 = 0.2\nb1 = 0.2\na1 = -0.6\n", "recursive"),
        ("h.txt", b"# b a\n0.2 1\n0.2 -0.6\n", "recursive"),
        ("h.csv", b"b,a\n0.2,1\n0.4,-0.6\n", "recursive"),
        ("h.json", b'{"b": [0.2, 0.2], "a": [1, -0.6]}', "recursive"),
        ("h.npy", npy([[0.2, 0.4, 0.2, 1, -0.6, 0.3]]), "recursive"),
        ("h", b"restype,iir\nb,1,2\na,1,0.5\n", "recursive"),
        ("h.fcf", b"Numerator:\n1\nDenominator:\n1\n0.5\n", "recursive"),
        ("h.fcf", b"SOS Matrix:\n1 2 1 1 0.5 0.2\n", "recursive"),
        ("h.fcf", b"% Coefficient Format: Binary\nNumerator:\n0101\n", "export it as decimal"),
        ("h.coe", b"radix=16;\ncoefdata=ffb,001;", "coefficient_width"),
        ("h.coe", b"radix=16;\ncoefficient_width=8;\ncoefdata=2fb,001;", "does not fit"),
        ("h.coe", b"radix=10;\ncoefdata=1;2;3;", "follow a semicolon"),
        ("h.coe", b"radix=10;\ncoefdata=1,\n2x,\n3;", "line 3: '2x'"),
        ("h.coe", b"coefdata=1,2;", "radix is missing"),
        ("h.txt", b"nan\n0.1\n0.2\n", "line 1: 'nan'"),
        ("h.txt", b"about 0.3\n0.1\n0.2\n", "line 1: 'about'"),
        ("h.txt", b"0.1\n0.2\nTotal\n", "line 3: 'Total'"),
        ("h.txt", b"(0.3)\n0.1\n", "in brackets"),
        ("h.txt", b"[0.1 0.2 0.3 ... 0.3 0.2 0.1]", "left values out"),
        ("h.csv", b"n;h\n0;1,000\n1;2,500\n", "thousands separator"),
        ("h.csv", b"n,h\n0,\n1,0.5\n2,0.25\n", "value is missing"),
        ("h.csv", b'"0,5"\n"1,7"\n"2,5"\n', "line 1: '0,5' could be an index and a value"),
        ("h.csv", b'"1,200.5"\n"2,400.5"\n', "line 1: '1,200.5' is not a number"),
        ("h.csv", b"n;h\n0;1 200\n1;2 400\n", "the space in '1 200' could be a thousands"),
        ("h.txt", b"", "no numbers"),
        ("h.txt", b"0\n0\n", "no tap other than 0"),
        ("h.bin", bytes(range(2, 200)) + bytes(9), "not a text file"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, content, cause):
    with pytest.raises(rtl_gen.InputError, match=r"job\.toml: response\.taps: ") as caught:
        taps_of(tmp_path, name, content)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "name, content",
    [
        ("h.npy", npy([0.1 + 0.2j, -0.3j, 0.5])),
        ("h.txt", b"[0.1+0.2j 0. -0.3j 0.5+0.j ]"),
        ("h.txt", b"(0.1+0.2j)\n(-0-0.3j)\n(0.5+0j)"),
        ("h.m", b"h = [0.1 + 0.2i, -0.3i, 0.5];"),
        ("h.c", b"float complex h[] = {0.1 + 0.2*I, -0.3*I, 0.5};"),
        ("h.cpp", b"std::vector<std::complex<float>> h = {{0.1, 0.2}, {0, -0.3}, {0.5, 0}};"),
        ("h.c", b"float h_re[] = {0.1, 0, 0.5};\nfloat h_im[] = {0.2, -0.3, 0};"),
        ("h.fcf", b"Numerator:\n0.1 + 0.2i\n0 - 0.3i\n0.5\n"),
        ("h", b"restype,fir\ntaps,(0.1+0.2j),-0.3j,(0.5+0j)\n"),
        ("h.csv", b"imag,real\n0.2,0.1\n-0.3,0\n0,0.5\n"),
    ],
)
def test_complex_taps(tmp_path, name, content):
    assert taps_of(tmp_path, name, content).tolist() == [0.1 + 0.2j, -0.3j, 0.5]


@pytest.mark.parametrize(
    "name, content, keys, expected",
    [
        ("h.c", b"int lo[] = {1, 2}, hi[] = {3, X};", 'taps_name = "lo"', [1, 2]),
        ("h.py", b"b = [1, 2]\na = [1, 0.5]\nfir = [3, 4]", 'taps_name = "fir"', [3, 4]),
        ("h.csv", b"5,2\n3,4\n", "taps_name = 2", [2, 4]),
        ("h.csv", b"5,2\n3,4\n", 'taps_name = "2,1"', [2 + 5j, 4 + 3j]),
        ("h.mem", b"fff9 0120\n0b10", "taps_bits = 16", [-7, 0x120, 0xB10]),
        ("h.txt", b"fa\n1e3\n10", "taps_radix = 16\ntaps_bits = 12", [0xFA, 0x1E3, 16]),
        ("h.txt", b"1001\n0011", "taps_radix = 2", [-7, 3]),
        ("h.txt", b"0120\n0200", "taps_radix = 10", [120, 200]),
    ],
)
def test_keys_say_what_the_file_cannot(tmp_path, name, content, keys, expected):
    assert taps_of(tmp_path, name, content, keys).tolist() == expected


def test_no_key_picks_a_numerator_without_its_denominator(tmp_path):
    with pytest.raises(rtl_gen.InputError, match="recursive"):
        taps_of(tmp_path, "h.py", b"b = [1, 2]\na = [1, 0.5]", 'taps_name = "b"')


@pytest.mark.parametrize("ending", ["coe", "csv"])
def test_exported_taps_are_the_hardwares_and_read_back(cli, ending):
    Path("a.toml").write_text(cli("new", "filter").out)
    cli("generate", "a.toml", "-o", ".")
    scale = float(Path("a_taps.coe").read_text().split("taps_scale = ")[1].split()[0])
    plan = rtl_gen.load("a.toml").plan()
    again = rtl_gen.Filter(
        sample_rate=1, response={"taps": f"a_taps.{ending}", "taps_scale": scale}
    )
    assert np.array_equal(again.response.taps, sizes_of(plan, Fir).taps.values.ravel())
    assert np.abs(again.plan().taps - plan.taps).max() <= scale / 2
