"""The host's code against the whole board top, in a simulator."""

import os
import pty
import re
import select
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, noise

import rtl_gen
from rtl_gen.base.errors import CheckFailed
from rtl_gen.board.host import Host
from rtl_gen.board.simulated import SimulatedPort, board_sources
from rtl_gen.board.top import BoardTop
from rtl_gen.spec.writer import spec_text

DESIGN = ROOT / "designs/channel_switch.toml"


@pytest.fixture(scope="module")
def board():
    plan = rtl_gen.load(DESIGN).plan()
    top = BoardTop(plan._design, "generic", 8 * 115200, 115200)
    return plan, top, board_sources(plan._design, top, "generic")


@pytest.fixture
def samples(tmp_path):
    # The flag and escape bytes must survive the link too.
    x = np.r_[0x7E, 0x7D, 0x5E, 0x77E, noise(rtl_gen.load(DESIGN), 700)]
    np.save(tmp_path / "in.npy", x)
    return x


@contextmanager
def on_a_terminal(board, direction=None, fault=None, place=0):
    """A pseudo-terminal with the simulated board behind it, and one fault at a given byte."""
    port, (master, slave), stop = SimulatedPort(*board[1:], print), pty.openpty(), threading.Event()
    counts = {"to": 0, "from": 0}

    def passed(data, way):
        at, data = place - counts[way], bytearray(data)
        counts[way] += len(data)
        if way == direction and 0 <= at < len(data):
            if fault == "unplug":
                stop.set()
            data[at : at + 1] = [data[at] ^ 0x10] if fault == "corrupt" else []
        return bytes(data)

    def serve():
        while not stop.is_set():
            if select.select([master], [], [], 0)[0]:
                port.write(passed(os.read(master, 4096), "to"))
            os.write(master, passed(port.read(4096, clocks=5000), "from"))
        os.close(master)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        stop.set()
        thread.join()
        os.close(slave)
        port.close()


def test_through_pyserial_twice_with_a_control_port(cli, board, samples):
    with on_a_terminal(board) as port:
        for channel in (2, 1):
            flags = "-i", "in.npy", "-o", "out.npy", "--set", f"channel={channel}"
            assert "PASS" in cli("stream", DESIGN, "--port", port, *flags).out
            assert np.array_equal(np.load("out.npy"), board[0].compute(samples, channel=channel))


@pytest.mark.parametrize(
    "direction, fault, place, message",
    [
        ("to", "lose", 700, "byte was lost"),
        ("to", "corrupt", 700, "reached the board corrupt"),
        ("from", "lose", 150, "byte was lost"),
        ("from", "corrupt", 150, "reply is corrupt"),
        ("from", "unplug", 150, "unplugged"),
    ],
)
def test_faults_give_an_error_and_no_output(cli, board, samples, direction, fault, place, message):
    with on_a_terminal(board, direction, fault, place) as port:
        flags = "-i", "in.npy", "-o", "out.npy", "--timeout", 1
        assert message in cli("stream", DESIGN, "--port", port, *flags, status=1).err
        assert list(Path().iterdir()) == [Path("in.npy")]
        if fault != "unplug":  # The next run finds the board in mid-frame, and recovers.
            cli("stream", DESIGN, "--port", port, *flags)


def test_a_wrong_bitstream_is_named(cli, board, samples):
    Path("other.toml").write_text(DESIGN.read_text().replace("6.25 MHz", "7.5 MHz"))
    with on_a_terminal(board) as port:
        said = cli("stream", "other.toml", "--port", port, "-i", "in.npy", "-o", "o.npy", status=1)
    assert "wrong bitstream" in said.err


def test_silence_and_a_missing_port_are_named(cli, samples):
    flags, (master, slave) = ("-i", "in.npy", "-o", "o.npy", "--timeout", 0.3), pty.openpty()
    assert (
        "does not answer"
        in cli("stream", DESIGN, "--port", os.ttyname(slave), *flags, status=1).err
    )
    assert "plug the board in" in cli("stream", DESIGN, "--port", "nowhere", *flags, status=2).err
    os.close(master)
    os.close(slave)


@pytest.mark.parametrize(
    "design, board_name",
    [
        ("designs/clock_tracking.toml", "tang-nano-9k"),
        ("designs/paper_prototype.toml", "icebreaker"),
        ("designs/four_lanes.toml", "ulx3s-25f"),
    ],
)
def test_stream_simulate(cli, design, board_name):
    spec = rtl_gen.load(ROOT / design)
    np.save("in.npy", x := noise(spec, 401))
    cli("stream", ROOT / design, "--simulate", "--board", board_name, "-i", "in.npy", "-o", "o.npy")
    assert np.array_equal(np.load("o.npy"), spec.plan().compute(x))


@pytest.mark.slow
@pytest.mark.parametrize("channels, lanes", [(2, 4), (6, 3)])
def test_stream_with_channels_in_lanes(cli, channels, lanes):
    ports = {"input": {"bits": 8, "lanes": lanes}, "output": {"bits": 8, "lanes": 2}}
    tuned = {"center": 300, "tunable": True, "response": {"taps": [0.1, 0.4, 0.4, 0.1]}}
    spec = rtl_gen.Downconverter(sample_rate=900, channels=channels, decimation=3, **ports, **tuned)
    Path("a.toml").write_text(spec_text(spec))
    np.save("in.npy", x := noise(spec, 301))
    cli("stream", "a.toml", "--simulate", "-i", "in.npy", "-o", "o.npy")
    assert np.array_equal(np.load("o.npy"), spec.plan().compute(x))


@pytest.mark.slow
@pytest.mark.parametrize("count", [400, 403])
def test_stream_pushes_out_what_a_resampler_with_lanes_keeps_back(cli, count):
    ports = {"input": {"bits": 8, "lanes": 4}, "output": {"bits": 8, "lanes": 3}}
    edges = {"passband": 100, "stopband": 600, "attenuation": 30}
    spec = rtl_gen.Resampler(sample_rate=1000, output_rate=737, response=edges, **ports)
    Path("a.toml").write_text(spec_text(spec))
    np.save("in.npy", x := noise(spec, count))
    cli("stream", "a.toml", "--simulate", "-i", "in.npy", "-o", "o.npy")
    assert np.array_equal(np.load("o.npy"), spec.plan().compute(x))


def test_stream_where_a_port_moves_the_ends_of_the_output_beats(cli):
    edges = {"passband": 200, "attenuation": 40}
    resampler = {"kind": "resampler", "output_rate": 1370, "tunable": True}
    tripler = {"kind": "filter", "interpolation": 3, "output": {"lanes": 4}}
    stages = [each | {"response": edges | {"stopband": 800}} for each in (resampler, tripler)]
    spec = rtl_gen.Chain(sample_rate=1000, clock=2000, stage=stages)
    Path("a.toml").write_text(spec_text(spec))
    np.save("in.npy", x := noise(spec, 401))
    cli("stream", "a.toml", "--simulate", "-i", "in.npy", "-o", "o.npy", "--set", "step=1550000000")
    assert np.array_equal(np.load("o.npy"), spec.plan().compute(x, step=1550000000))


def led_history(port, top):
    seen = [port.led]
    for _ in range(24):
        port.read(1, clocks=top.self_test.clocks // 2 + 1)
        seen.append(port.led)
    return seen


def test_the_self_test_passes_and_lights_the_led(board):
    with closing(SimulatedPort(*board[1:], print)) as port:
        assert led_history(port, board[1])[1::2] == [False] + [True] * 11
        Host(board[0]._design, port, 2).greet()


def test_the_self_test_fails_when_one_rom_word_is_corrupted(board):
    plan, top, sources = board
    word = list(re.finditer(r"(words\[2\] = 1\d'h\w+)(\w);", sources["top.v"]))[0]
    broken = sources["top.v"].replace(word[0], f"{word[1]}{int(word[2], 16) ^ 1:x};")
    with closing(SimulatedPort(top, {"top.v": broken}, print)) as port:
        assert set(led_history(port, top)[3:]) == {False, True}
        with pytest.raises(CheckFailed, match="self-test failed"):
            Host(plan._design, port, 2).greet()
