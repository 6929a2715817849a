import io
from pathlib import Path

import numpy as np
import pytest

import rtl_gen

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
    "tabs.tsv": "0\t-5\n1\t0\n2\t250\n3\t1000\n4\t3\n",
}


def taps_of(folder, name, content):
    (folder / name).write_bytes(content)
    spec = f'kind = "filter"\nsample_rate = 1\nresponse.taps = "{name}"\n'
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


@pytest.mark.parametrize("values", [TAPS, TAPS[None].astype("f4"), TAPS + 0j])
def test_npy(tmp_path, values):
    assert np.array_equal(taps_of(tmp_path, "h.npy", npy(values)), TAPS)


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("h.npy", npy(TAPS * (1 + 1j)), "complex taps"),
        ("h.npy", npy(np.ones((3, 3))), "one row"),
        ("h.npy", npy(TAPS)[:-9], "not a usable .npy"),
        ("h.txt", b"[0.1+0.2j 0.3-0.1j]", "complex taps"),
        ("h.txt", b"(0.1+0.2j)\n(0.3+0j)", "complex taps"),
        ("h.fcf", b"Numerator:\n0.1 + 0.2i\n0.3\n", "complex taps"),
        ("h", b"restype,fir\ntaps,(0.1+0.2j),(0.3+0j)\n", "complex taps"),
        ("h.csv", b"re,im\n0.1,0.2\n0.3,0.4\n", "could be complex taps"),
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
        ("h.txt", b"", "no numbers"),
        ("h.txt", b"0\n0\n", "no tap other than 0"),
        ("h.bin", bytes(range(2, 200)) + bytes(9), "not a text file"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, name, content, cause):
    with pytest.raises(rtl_gen.InputError, match=r"job\.toml: response\.taps: ") as caught:
        taps_of(tmp_path, name, content)
    assert cause in str(caught.value)


@pytest.mark.parametrize("ending", ["coe", "csv"])
def test_exported_taps_are_the_hardwares_and_read_back(cli, ending):
    Path("a.toml").write_text(cli("new", "filter").out)
    cli("generate", "a.toml", "-o", ".")
    scale = float(Path("a_taps.coe").read_text().split("taps_scale = ")[1].split()[0])
    plan = rtl_gen.load("a.toml").plan()
    again = rtl_gen.Filter(
        sample_rate=1, response={"taps": f"a_taps.{ending}", "taps_scale": scale}
    )
    assert np.array_equal(again.response.taps, plan._datapath.kernel.ravel())
    assert np.abs(again.plan().taps - plan.taps).max() <= scale / 2
