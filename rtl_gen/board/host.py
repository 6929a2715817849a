"""The host's end of the serial protocol."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from typing import Protocol

import numpy as np

from ..base.errors import CheckFailed
from ..structures.design import Design
from ..structures.golden import GoldenModel, control_values
from ..structures.playback import Playback
from . import protocol
from .protocol import Command, Sizes, Status
from .self_test import SelfTestVectors

_CHECK_THE_LINE = "check the cable and --baud, and try again"

#: Samples, with the values that the control ports have for them.
_Piece = tuple[np.ndarray, Mapping[str, int]]


class Port(Protocol):
    """What is used of a pyserial port. `read` returns what has come when its time runs out."""

    def write(self, data: bytes, /) -> int | None: ...
    def read(self, size: int, /) -> bytes: ...


@contextmanager
def _unplugging() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CheckFailed(f"the serial port failed ({error}); is the cable unplugged?") from None


class Host:
    """`patience` is how many reads in a row may come back empty."""

    def __init__(self, design: Design, port: Port, patience: int) -> None:
        self._design = design
        self._port = port
        self._patience = patience
        self._sizes = Sizes.of(design)

    def _exchange(self, request: bytes, size: int, silence: str) -> tuple[bytes, Status]:
        reply, quiet = b"", 0
        with _unplugging():
            self._port.write(request)
            while len(reply) < size + 4 and quiet < self._patience:
                more = self._port.read(size + 4 - len(reply))
                reply, quiet = reply + more, 0 if more else quiet + 1
        if not reply:
            raise CheckFailed(f"the board does not answer; {silence}")
        if len(reply) < size + 4:
            raise CheckFailed(
                f"the reply stopped after {len(reply)} of {size + 4} bytes: a byte was lost; "
                + _CHECK_THE_LINE
            )
        if reply[0] != protocol.REPLY or protocol.checksum(reply[:-2]) != reply[-2:]:
            raise CheckFailed(f"a reply is corrupt, as its checksum shows; {_CHECK_THE_LINE}")
        if Status.REQUEST_INTACT not in (status := Status(reply[-3])):
            raise CheckFailed(f"a request reached the board corrupt; {_CHECK_THE_LINE}")
        return reply[1:-3], status

    def greet(self) -> None:
        """Checks the bitstream's identity and the self-test's verdict, and resets the core."""
        expected = protocol.identity(self._design, SelfTestVectors(self._design).outputs)
        silence = "check --port and --baud, and that `rtl-gen flash` has loaded it"
        with _unplugging():
            # An interrupted run may have left the board in the middle of a reply.
            self._port.write(bytes([protocol.FLAG]))
            for _ in range(16):
                if not self._port.read(4096):
                    break
        hello, was_done = protocol.request(Command.HELLO), False
        for _ in range(100 * self._patience):
            found, status = self._exchange(hello, protocol.IDENTITY_BYTES, silence)
            if found != expected:
                raise CheckFailed(
                    f"the board holds the wrong bitstream: its identity is {found.hex()}, and this "
                    f"spec's is {expected.hex()}; run `rtl-gen build` and `rtl-gen flash` again"
                )
            # Only a HELLO that comes after the test resets the core.
            if was_done:
                break
            if not (was_done := Status.TEST_DONE in status):
                with _unplugging():
                    self._port.read(1)
        if Status.TEST_PASSED not in status:
            raise CheckFailed(
                f"the board's self-test {'failed' if was_done else 'never ended'}: the core does "
                "not match the model there; try a lower `clock`, and check the board's supply"
            )

    def exchange(
        self, model: GoldenModel, pieces: Iterable[_Piece]
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Sends the samples, and yields how many have gone and the outputs that they brought."""
        playback = Playback(self._design, model)
        settings: Mapping[str, int] = {}
        for inputs, y in self._requests(playback, pieces):
            settings = inputs[-1][1]
            count = sum(len(x) for x, _ in inputs)
            if playback.is_between_periods:
                self._play(inputs, y)
                yield count, y
            else:
                yield count, self._drain(playback, inputs, y, settings)
        if not playback.is_drained:
            nothing = np.zeros(self._design.spec.sink.shape(0), int)
            yield 0, self._drain(playback, [], nothing, settings)
        self._finish()

    def _drain(
        self, playback: Playback, inputs: list[_Piece], y: np.ndarray, settings: Mapping[str, int]
    ) -> np.ndarray:
        """Plays the last inputs, with zeros to fill the last beats. Returns their outputs."""
        outputs, count = [y], len(y) + playback.owed
        while not playback.is_drained:
            zero, y, _ = playback.fill(1, **settings)
            inputs = [*inputs, (zero, settings)]
            outputs.append(y)
        y = np.concatenate(outputs)
        self._play(inputs, y)
        return y[:count]

    def _requests(
        self, playback: Playback, pieces: Iterable[_Piece]
    ) -> Iterator[tuple[list[_Piece], np.ndarray]]:
        """Inputs, and the outputs that they bring. All but the last end with a period."""
        beat = self._design.spec.source.frames_per_beat
        inputs: list[_Piece] = []
        outputs, frames = [], 0
        for piece, settings in pieces:
            while len(piece):
                wanted = 0 if frames else self._whole_periods(len(piece))
                x, piece = np.split(piece, [wanted or beat - frames % beat])
                inputs.append((x, settings))
                outputs.append(playback.process(x, **settings))
                frames += len(x)
                if playback.is_between_periods:
                    yield inputs, np.concatenate(outputs)
                    inputs, outputs, frames = [], [], 0
        if frames:
            yield inputs, np.concatenate(outputs)

    def _whole_periods(self, most: int) -> int:
        """The frames of one request, before any more that it takes to end a period. It should end
        within so many, as new settings need a new request."""
        spec, beat = self._design.spec, self._design.spec.source.frames_per_beat
        frames = self._sizes.most_inputs * spec.input.lanes // spec.channels
        frames = min(frames, math.ceil(1024 / (spec.ratio * spec.sink.channels)))
        step = spec.period
        if self._design.datapath.sections and spec.has_lanes:  # Its periods may end anywhere.
            frames, most, step = frames // 2, most // 2, beat
        return min(max(1, frames // step), most // step) * step

    def _control_bytes(self, settings: Mapping[str, int]) -> bytes:
        ports = self._design.datapath.controls
        values, word = control_values(ports, settings, 1), 0
        for port in reversed(ports):
            word = word << port.bits | int(values[port.name][0])
        return word.to_bytes(self._sizes.controls, "little")

    def _play(self, inputs: list[_Piece], y: np.ndarray) -> None:
        """What is too long for one request, or changes its settings, brings its outputs with the
        last. A beat has the settings of its first sample."""
        (source, sink), most = self._design.spec.beats, self._sizes.most_inputs
        beats, expected = source.pack(np.concatenate([x for x, _ in inputs])), sink.pack(y)
        requests, frames, sent = [], 0, 0
        for settings, alike in groupby(inputs, key=lambda piece: piece[1]):
            frames += sum(len(x) for x, _ in alike)
            end = -(-frames // source.frames_per_beat) * source.beats_per_frame
            controls = self._control_bytes(settings)
            requests += [(controls, beats[n : min(n + most, end)]) for n in range(sent, end, most)]
            sent = end
        for request in requests[:-1]:
            self._send(*request, expected[:0])
        self._send(*requests[-1], expected)

    def _send(self, controls: bytes, beats: np.ndarray, expected: np.ndarray) -> None:
        payload = controls + protocol.as_bytes(beats, self._sizes.input)
        request = protocol.request(Command.SAMPLES, len(beats), len(expected), payload)
        silence = f"a byte was lost or the cable is out; {_CHECK_THE_LINE}"
        reply, _ = self._exchange(request, len(expected) * self._sizes.output, silence)
        if reply != protocol.as_bytes(expected, self._sizes.output):
            raise CheckFailed("the board's samples differ from the model; try a lower `clock`")

    def _finish(self) -> None:
        request = protocol.request(Command.SAMPLES, payload=bytes(self._sizes.controls))
        if Status.OUTPUT_WAITING in self._exchange(request, 0, _CHECK_THE_LINE)[1]:
            raise CheckFailed("the board has more outputs than the model gives")
