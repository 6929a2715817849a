import json
from pathlib import Path

import numpy as np
import pytest
import sigmf
import soundfile

IQ = np.array([[-128, 127], [0, 1], [64, -33], [5, 6]])


@pytest.fixture
def through(cli):
    """Runs a file through a filter that changes nothing."""

    def run(source, sink="out.npy", bits=16, iq=True, gain=1, status=0):
        Path("wire.toml").write_text(
            f'kind = "filter"\nsample_rate = "48 kHz"\nresponse.taps = [1]\n'
            f"input = {{ bits = {bits}, complex = {str(iq).lower()} }}\n"
            f"output = {{ bits = {bits}, gain = {gain} }}\n"
        )
        return cli("model", "wire.toml", "-i", source, "-o", sink, status=status).err

    return run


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
        ("Capture\n\nQ;I\n-0,5;0,25\n0;0\n", True, [[8192, -16384], [0, 0]]),
        ("time,x\n0.000,0.25\n0.001,-0.5\n", False, [8192, -16384]),
        ("10 7\n12 -8\n14 9\n", False, [7, -8, 9]),
        ("[1, 2, 3]", False, [1, 2, 3]),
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
        ("a.mp3", b"", "unknown ending"),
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


def test_the_input_is_never_the_output(through):
    np.save("in.npy", IQ)
    assert "also the input" in through("in.npy", "./in.npy", status=2)
