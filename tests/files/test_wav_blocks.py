"""WAV files with several `data` chunks, laid out as kiwiclient's kiwirecorder.py writes them."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtl_gen.base.ports import Beat
from rtl_gen.files.recording import CHUNK, Request
from rtl_gen.files.samples import open_recording

STAMP = struct.pack("<4sIBBII", b"kiwi", 10, 0, 0, 345600, 500)
IQ = np.arange(-12, 12, dtype="<i2").reshape(3, 4, 2) * 1000


def in_blocks(blocks, channels=2, size=2, pad=b"", riff_size=None):
    frame = channels * size
    body = b"WAVEfmt " + struct.pack(
        "<IHHIIHH", 16, 1, channels, 48000, 48000 * frame, frame, 8 * size
    )
    body += b"".join(
        STAMP + struct.pack("<4sI", b"data", block.nbytes) + block.tobytes() + pad
        for block in blocks
    )
    return struct.pack("<4sI", b"RIFF", len(body) if riff_size is None else riff_size) + body


def read(path, content, bits=16, iq=True):
    beat = Beat(bits, iq)
    path.write_bytes(content)
    recording = open_recording(Request(path, beat.parts))
    chunks = list(recording.chunks(beat))
    assert sum(map(len, chunks)) == recording.count and max(map(len, chunks)) <= CHUNK
    return np.concatenate(chunks), " ".join(recording.warnings)


@pytest.mark.parametrize("riff_size", [None, 0, 92, 2**32 - 1])
def test_every_block_is_read_whatever_the_riff_size(through, riff_size):
    Path("a.wav").write_bytes(in_blocks(IQ, riff_size=riff_size))
    assert through("a.wav") == "" and np.array_equal(np.load("out.npy"), IQ.reshape(-1, 2))


def test_a_file_cut_at_any_byte_gives_its_whole_frames(tmp_path):
    content = in_blocks(IQ)
    starts = [content.index(block.tobytes()) for block in IQ]
    for end in range(starts[0] + 4, len(content)):
        count = sum(np.clip((end - start) // 4, 0, 4) for start in starts)
        samples, said = read(tmp_path / "a.wav", content[:end])
        assert np.array_equal(samples, IQ.reshape(-1, 2)[:count]), end
        assert bool(said) == any(start <= end < start + 16 for start in starts), end


@pytest.mark.parametrize("pad", [b"", b"\0"])
def test_blocks_of_odd_size_with_and_without_padding(tmp_path, pad):
    blocks = np.arange(9, dtype="u1").reshape(3, 3)
    samples, said = read(tmp_path / "a.wav", in_blocks(blocks, 1, 1, pad), bits=8, iq=False)
    assert samples.ravel().tolist() == list(range(-128, -119)) and not said


def test_blocks_that_straddle_chunks(tmp_path):
    x = np.random.default_rng(1).integers(-30000, 30000, (2 * CHUNK + 5, 2)).astype("<i2")
    samples, said = read(tmp_path / "a.wav", in_blocks(np.array_split(x, 500)))
    assert np.array_equal(samples, x) and not said


@pytest.mark.parametrize("tail", [bytes(64), in_blocks(IQ)], ids=["zeros", "another file"])
def test_bytes_that_are_not_read_are_told_of(tmp_path, tail):
    samples, said = read(tmp_path / "a.wav", in_blocks(IQ) + tail)
    assert np.array_equal(samples, IQ.reshape(-1, 2)) and f"ends in {len(tail)} bytes" in said


@pytest.mark.parametrize(
    "form",
    [
        {"format": "WAVEX", "subtype": "PCM_24"},
        {"subtype": "PCM_16", "endian": "BIG"},
        *({"subtype": name} for name in ("ULAW", "IMA_ADPCM", "MS_ADPCM", "GSM610", "G721_32")),
    ],
)
def test_one_block_reads_as_libsndfile_has_it(tmp_path, form):
    soundfile.write(path := tmp_path / "a.wav", np.sin(np.arange(2000) / 9) / 2, 8000, **form)
    expected = np.rint(soundfile.read(path)[0] * 32768)
    samples, said = read(path, path.read_bytes(), iq=False)
    assert np.array_equal(samples.ravel(), expected) and not said
