import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtl_gen import InputError
from rtl_gen.base.ports import Beat
from rtl_gen.files.recording import CHUNK, Request
from rtl_gen.files.samples import open_recording

BITS = [1, 1, 0, 1, 0, 0, 1, 1]


def read(path, parts=1, **options):
    """The bits, and the warnings."""
    recording = open_recording(Request(path, parts, one_bit=True, **options))
    bits = np.concatenate(list(recording.chunks(Beat(1, parts == 2))))
    assert recording.clipped == 0
    return bits.ravel().tolist(), " ".join(recording.warnings)


@pytest.mark.parametrize(
    "ending, dtype, levels",
    [
        *((ending, dtype, (0, 1)) for ending, dtype in [("u8", "u1"), ("cu8", "u1"), ("s8", "i1")]),
        *((ending, dtype, (0, 1)) for ending, dtype in [("u16", "<u2"), ("s32", "<i4")]),
        ("u8", "u1", (0, 255)),
        ("u8", "u1", (0, 128)),
        ("u8", "u1", (127, 129)),
        ("s16", "<i2", (-1, 1)),
        ("f32", "<f4", (0, 3.3)),
        ("cf64", "<f8", (-0.5, 0.5)),
    ],
)
def test_raw_files(tmp_path, ending, dtype, levels):
    np.array(levels, dtype)[BITS].tofile(path := tmp_path / f"a.{ending}")
    assert read(path, 2 if ending.startswith("c") else 1) == (BITS, "")


@pytest.mark.parametrize(
    "subtype, levels",
    [("PCM_U8", (-32768, -32512)), ("PCM_U8", (0, 256)), ("PCM_16", (0, 1)), ("PCM_24", (-9, 9))],
)
def test_wav(tmp_path, subtype, levels):
    soundfile.write(path := tmp_path / "a.wav", np.array(levels, "i2")[BITS], 48000, subtype)
    assert read(path) == (BITS, "")


@pytest.mark.parametrize("levels", [[False, True], [0, 1], [-1.0, 1.0], np.uint8([0, 255])])
def test_npy(tmp_path, levels):
    np.save(path := tmp_path / "a.npy", np.array(levels)[BITS])
    assert read(path) == (BITS, "")


def test_sigmf(tmp_path):
    np.array(BITS, ">u4").tofile(tmp_path / "a.sigmf-data")
    (path := tmp_path / "a.sigmf-meta").write_text(
        json.dumps({"global": {"core:datatype": "ru32_be"}})
    )
    assert read(path) == (BITS, "")


@pytest.mark.parametrize(
    "text, options",
    [
        ("1\n1\n0\n1\n", {}),
        ("3.3 3.3 0 3.3", {}),
        ("1101\n", {}),
        ("00000001\n00000001\n00000000\n00000001\n", {}),
        ("1\n1\n0\n1\n", {"format": "bin1"}),
        ("1\n1\n0\n1\n", {"format": "dec1"}),
        ("n,pdm[0:0]\nRadix - UNSIGNED,HEX\n0,1\n1,1\n2,0\n3,1\n", {}),
        ("time,clk,data\n0,1,1\n1,1,1\n2,1,0\n3,1,1\n", {}),
    ],
)
def test_text(tmp_path, text, options):
    (path := tmp_path / "a.txt").write_text(text)
    assert read(path, **options) == ([1, 1, 0, 1], "")


@pytest.mark.parametrize("first, last", [(0, 1), (1, 0), (1, 2), (200, 255)])
def test_a_level_that_comes_late_counts_for_the_first_chunk(tmp_path, first, last):
    (path := tmp_path / "a.u8").write_bytes(bytes([first] * CHUNK + [last]))
    assert read(path)[0] == [first > last] * CHUNK + [last > first]


@pytest.mark.parametrize(
    "stored, bits, warning",
    [
        ([1, 1], [1, 1], ""),
        ([0, 0], [0, 0], ""),
        ([255, 255], [1, 1], "only the level 255, which is read as 1"),
        (b"101", [1, 0, 1], "48 is read as 0, and 49 as 1"),
        ([0x69, 0x96, 0xAA], [0, 1, 1], "each value above 128 is read as 1"),
    ],
)
def test_a_guess_is_told(tmp_path, stored, bits, warning):
    (path := tmp_path / "a.u8").write_bytes(bytes(stored))
    got, said = read(path)
    assert got == bits and warning in said and bool(said) == bool(warning)


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("a.u8", bytes([0, 1] * CHUNK + [2]), "more than two levels, from 0 to 2"),
        ("a.txt", b"0110\n1001\n", "several bits in a word"),
        ("a.csv", b"pdm,pcm\n1,40\n0,-3\n1,7\n", "pick one with --column"),
    ],
    ids=["third level", "packed", "beside a bus"],
)
def test_refusals(tmp_path, name, content, cause):
    (path := tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(path)


@pytest.mark.parametrize("command", ["model", "sim"])
def test_bytes_of_0_and_1_through_a_core(cli, command):
    Path("a.toml").write_text(
        'kind = "filter"\nsample_rate = 1\ninput.bits = 1\nresponse.taps = [0.5]\n'
    )
    Path("a.u8").write_bytes(bytes(BITS))
    assert "warning" not in cli(command, "a.toml", "-i", "a.u8", "-o", "y.npy").err
    assert np.load("y.npy").tolist() == [16384 if bit else -16384 for bit in BITS]
