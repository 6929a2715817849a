import json
from pathlib import Path

import numpy as np
import pytest
import sigmf
import soundfile

from rtl_gen.base.ports import Beat
from rtl_gen.files.recording import Request
from rtl_gen.files.samples import open_recording
from rtl_gen.files.writers import Stream, create_recording

IQ = np.array([[-128, 127], [0, 1], [64, -33], [5, 6]])
ILA = """Sample in Buffer,Sample in Window,TRIGGER,top/adc[11:0],top/adc_valid
Radix - UNSIGNED,UNSIGNED,UNSIGNED,{},HEX
0,0,1,{},1
1,1,0,{},1
"""


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("bits", [8, 12, 32])
def test_wav_is_scaled_to_the_port(through, subtype, bits):
    data = IQ / 128 if subtype in ("FLOAT", "DOUBLE") else (IQ << 24).astype(np.int32)
    soundfile.write("in put.WAV", data, 48000, subtype, format="WAV")
    assert through("in put.WAV", bits=bits) == ""
    assert np.array_equal(np.load("out.npy"), IQ << bits - 8)


@pytest.mark.parametrize(
    "name, data",
    [
        ("a.cu8", (IQ + 128).astype("u1")),
        ("a.cs8", IQ.astype("i1")),
        ("a.cs16", (IQ << 8).astype("<i2")),
        ("a.cf32", (IQ / 128).astype("<f4")),
    ],
)
def test_raw_formats_in_and_out(through, name, data):
    data.tofile(name)
    through(name)
    assert np.array_equal(np.load("out.npy"), IQ << 8)
    through("out.npy", f"b{name}")
    assert Path(f"b{name}").read_bytes() == data.tobytes()


@pytest.mark.parametrize(
    "data", [IQ << 8, IQ / 128, IQ @ [1, 1j] / 128, np.asfortranarray(IQ << 8)]
)
def test_npy(through, data):
    np.save("in.npy", data)
    through("in.npy")
    assert np.array_equal(np.load("out.npy"), IQ << 8)


@pytest.mark.parametrize(
    "text, iq, expected",
    [
        ("1200,-3\n5,6\n", True, [[1200, -3], [5, 6]]),
        ('"1200,-3"\n"5,6"\n', True, [[1200, -3], [5, 6]]),
        ('"Q,I"\n"1200,3"\n"5,6"\n', True, [[3, 1200], [6, 5]]),
        ('"t;x"\n"0;0,25"\n"1;-0,5"\n', False, [8192, -16384]),
        ("Capture\n\nQ;I\n-0,5;0,25\n0;0\n", True, [[8192, -16384], [0, 0]]),
        ("time,x\n0.000,0.25\n0.001,-0.5\n", False, [8192, -16384]),
        ("10 7\n12 -8\n14 9\n", False, [7, -8, 9]),
        ("[1, 2, 3]", False, [1, 2, 3]),
        ("[[1, 2], [3, -4]]", True, [[1, 2], [3, -4]]),
        ("(0.5+0.25j)\n(-0.5+0j)\n", True, [[16384, 8192], [-16384, 0]]),
        ("1.0\n-1.0\n0.0\n", False, [32767, -32768, 0]),
        ("1.0\n-1.0\n100.0\n", False, [1, -1, 100]),
        ("1\n-1\n0\n", False, [1, -1, 0]),
        ("0.0,5,6\n0.1,7,8\n0.2,1,2\n", True, [[5, 6], [7, 8], [1, 2]]),
        ("Model,MSO4\nLength,2\n\nTIME,CH1\n-1e-6,0.5\n0,0.25\n", False, [16384, 8192]),
        (
            "X,CH1,Start,Increment,\nSequence,Volt,-6e-3,1e-5\n0,0.5,\n1,0.25,\n",
            False,
            [16384, 8192],
        ),
        (
            '"Length",3,"Points",0,0.5\n"Source",CH1,,1e-3,0.25\n,,,2e-3,0\n',
            False,
            [16384, 8192, 0],
        ),
        ("when,level,note\n2024-01-02 10:00:01,5,\n2024-01-02 10:00:02,-6,a dip\n", False, [5, -6]),
        (ILA.format("HEX", "ffb", "00a"), False, [-5, 10]),
        (ILA.format("HEX", "100", "020"), False, [256, 32]),
        (ILA.format("UNSIGNED", 4091, 10), False, [-5, 10]),
        (ILA.format("BINARY", "111111111011", "000000001010"), False, [-5, 10]),
    ],
)
def test_csv(through, text, iq, expected):
    Path("in.csv").write_bytes(text.encode("utf-16"))
    through("in.csv", "out.csv", iq=iq)
    assert np.loadtxt("out.csv", delimiter=",").tolist() == expected


def test_sigmf_both_ways_keeps_32_bits_and_the_rate(through):
    np.save("in.npy", x := (IQ << 24) + 1)
    through("in.npy", "out.sigmf-meta", bits=32)
    recording = sigmf.fromfile("out.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 48000
    assert np.allclose(recording.read_samples(), IQ @ [1, 1j] / 128)
    assert through("out.sigmf-data", bits=32) == "" and np.array_equal(np.load("out.npy"), x)
    recording.archive("packed.sigmf")
    through("packed.sigmf")
    assert np.array_equal(np.load("out.npy"), IQ << 8)
    meta = json.loads(Path("out.sigmf-meta").read_text())
    meta["global"]["core:sample_rate"] = 1e6
    Path("out.sigmf-meta").write_text(json.dumps(meta))
    assert "sampled at 1 MHz" in through("out.sigmf-meta")


def test_a_rate_or_kind_that_disagrees_is_reported(through):
    soundfile.write("in.wav", IQ / 128, 44100)
    assert "44.1 kHz, but the spec's sample_rate is 48 kHz" in through("in.wav")
    assert "set input.complex = true" in through("in.wav", iq=False, status=2)


def test_clipping_is_counted(through):
    np.save("in.npy", [0.1, 1.5, -2, 0.7, 1.0])
    said = through("in.npy", iq=False, gain=2)
    assert "2 input values were clipped" in said and "4 output values were clipped" in said


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.cs16", b"123456", "whole number of 4-byte samples"),
        ("a.wav", b"RIFF", "not a usable WAV"),
        ("a.npy", b"", "not a usable .npy"),
        ("a.sigmf-meta", b"{", "not a usable SigMF"),
        ("a.mp3", b"", "unknown ending; give --format"),
        ("a.cf32", b"", "has no samples"),
        ("a.cs16", b"RIFF1234", "is a wav file inside"),
        ("a.csv", b"0.0,5\n0.1,3\n0.2,4\n", "beside times or counts"),
        ("a.csv", b"Time (s),V\n0.3,5\n0.1,3\n", "beside times or counts"),
        ("a.csv", b"x,y,z\n3,2,1\n2,5,7\n", "3 columns: 1 (x), 2 (y), 3 (z); pick I and Q"),
        (
            "a.csv",
            b"Length,3,,0,,1\nStep,1,,1,2,3\n,,,2,3,4\n,,,3,4,5\n",
            "line 1: a value is missing",
        ),
        ("a.csv", b"57,1.200\n3,-2.500\n", "thousands separator"),
        ("a.txt", b"e000 4000\n1234 5000\n", "--format hex16"),
        ("a.csv", b"1,2\n3,x\n", "line 2: 'x'"),
        ("a.cf32", np.array([0, 0, np.nan, 0], "<f4").tobytes(), "sample 1 is not a number"),
    ],
)
def test_a_bad_file_leaves_the_old_output(through, name, content, cause):
    Path(name).write_bytes(content)
    Path("out.npy").write_text("precious")
    said = through(name, status=2)
    assert name in said and cause in said
    assert Path("out.npy").read_text() == "precious" and len(list(Path().iterdir())) == 3


@pytest.mark.parametrize(
    "name, content, flags, expected",
    [
        ("a.csv", b"x,y (V),z\n3,2,1\n2,5,7\n", ["--column", "z,y"], [[1, 2], [7, 5]]),
        ("a.csv", b"0,5\n1,3\n2,4\n", ["--column", "1,2"], [[0, 5], [1, 3], [2, 4]]),
        (
            "a.txt",
            b"e000 4000\n1234 5000\n",
            ["--format", "hex16"],
            [[-8192, 16384], [0x1234, 0x5000]],
        ),
        ("a.bin", b"\x01\x00\xff\xff", ["--format", "cs16"], [[1, -1]]),
        ("a.cs16", b"\x00\x01\xff\xff", ["--format", "ci16_be"], [[1, -1]]),
        ("a.sc16", b"\x01\x00\xff\xff", [], [[1, -1]]),
        ("a.cfile", np.array([0.5, -1], "<f4").tobytes(), [], [[16384, -32768]]),
    ],
)
def test_other_endings_and_the_flags(through, name, content, flags, expected):
    Path(name).write_bytes(content)
    through(name, flags=flags)
    assert np.load("out.npy").tolist() == expected


def test_format_is_for_the_file_whose_ending_is_unknown(through):
    np.save("in.npy", IQ)
    through("in.npy", "out.bin", flags=["--format", "cs16"])
    assert np.fromfile("out.bin", "<i2").tolist() == IQ.ravel().tolist()


def test_sigmf_headers_and_trailers_are_not_samples(through):
    x, facts = IQ.astype("<i2"), {"core:datatype": "ci16_le", "core:trailing_bytes": 3}
    Path("raw.dat").write_bytes(b"12345" + x[:3].tobytes() + b"67" + x[3:].tobytes() + b"end")
    captures = [{"core:sample_start": n, "core:header_bytes": size} for n, size in ((0, 5), (3, 2))]
    meta = {"global": facts | {"core:dataset": "raw.dat"}, "captures": captures}
    Path("a.sigmf-meta").write_text(json.dumps(meta))
    through("a.sigmf-meta")
    assert np.array_equal(np.load("out.npy"), IQ)


@pytest.mark.parametrize("container, length_at", [("WAV", 40), ("RF64", 28)])
@pytest.mark.parametrize("stated", [0, 4, 4000, 2**32 - 1])
def test_a_wav_that_was_never_closed_is_read_whole(through, container, length_at, stated):
    soundfile.write("a.wav", IQ.astype("i2"), 48000, format=container)
    data = bytearray(Path("a.wav").read_bytes())
    data[length_at : length_at + 4] = stated.to_bytes(4, "little")
    Path("a.wav").write_bytes(data)
    assert "not closed properly" in through("a.wav") and np.array_equal(np.load("out.npy"), IQ)


def test_chunks_after_a_wavs_samples_are_not_samples(through):
    soundfile.write("a.wav", IQ.astype("i2"), 48000)
    with Path("a.wav").open("ab") as file:
        file.write(b"auxi\x04\0\0\0abcd")
    assert through("a.wav") == "" and np.array_equal(np.load("out.npy"), IQ)


def test_a_wav_whose_length_has_wrapped_at_4_gib(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", IQ.astype("i2"), 48000)
    with path.open("r+b") as file:  # A sparse file, with a chunk at its end.
        file.seek(path.stat().st_size + 2**32)
        file.write(b"LIST\x04\0\0\0INFO")
    assert open_recording(Request(path, 2)).count == len(IQ) + 2**30


@pytest.mark.parametrize("most, start", [(2**30 - 2000, b"RIFF"), (2**30, b"RF64")])
def test_output_past_4_gib_is_rf64(tmp_path, most, start):
    with create_recording(
        path := tmp_path / "a.wav", Stream(Beat(16, True), 48000, most, print)
    ) as write:
        write(IQ)
    assert path.read_bytes().startswith(start)
    assert np.array_equal(next(open_recording(Request(path, 2)).chunks(Beat(16, True))), IQ)


def test_the_advice_for_samples_along_rows_leads_to_them(through):
    np.savetxt("a.csv", IQ.T, "%d", ",")
    advised = through("a.csv", status=2).split('"')[1]
    through("a.csv", flags=["--column", advised])
    assert np.array_equal(np.load("out.npy"), IQ)
