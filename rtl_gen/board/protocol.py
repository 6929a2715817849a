"""The serial protocol, as both ends know it. Numbers are little-endian.

    request   FLAG  command  inputs  outputs:3  [controls  samples]  CRC:2
    reply     REPLY  (identity | samples)  status  CRC:2

The host sends one request and waits for its reply. That is the flow control: a whole request fits
the board's buffer, and the board sends only the outputs that were asked for. FLAG occurs nowhere
else in a request, and always resets the link, so the board needs no timeouts.
"""

import binascii
import hashlib
from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np
from amaranth.lib.crc.catalog import CRC16_CCITT_FALSE

from ..structures.design import Design

VERSION = 1
FLAG, ESCAPE, ESCAPE_MASK, REPLY = 0x7E, 0x7D, 0x20, 0xA5
HEADER_BYTES, IDENTITY_BYTES, _SMALLEST_BUFFER = 5, 8, 512
CHECKSUM = CRC16_CCITT_FALSE(data_width=8)


class Command(IntEnum):
    #: Resets the core, unless the self-test is running, and returns the identity.
    HELLO = 1
    SAMPLES = 2


class Status(IntFlag):
    REQUEST_INTACT = 1
    TEST_DONE = 2
    TEST_PASSED = 4
    OUTPUT_WAITING = 8


@dataclass(frozen=True)
class Sizes:
    """In bytes."""

    input: int
    output: int
    controls: int

    @classmethod
    def of(cls, design: Design) -> "Sizes":
        source, sink = design.spec.beats
        bits = sum(control.bits for control in design.datapath.controls)
        return cls(source.width // 8, sink.width // 8, -(-bits // 8))

    @property
    def buffer(self) -> int:
        """The board's, which holds a whole request."""
        return max(_SMALLEST_BUFFER, 2 << (self.controls + self.input).bit_length())

    @property
    def most_inputs(self) -> int:
        return min(255, (self.buffer - HEADER_BYTES - self.controls - 4) // self.input)


def identity(design: Design, test_outputs: np.ndarray) -> bytes:
    """Stands for what the core does, so any change to the spec that matters changes it."""
    spec = design.spec
    facts = VERSION, spec.kind, spec.sample_rate, spec.out_rate, spec.clock_rate, spec.input.bits
    text = " ".join(map(str, (*facts, spec.output.bits, Sizes.of(design))))
    outputs = as_bytes(test_outputs, max(8, Sizes.of(design).output))
    return hashlib.sha256(text.encode() + outputs).digest()[:IDENTITY_BYTES]


def as_bytes(words: np.ndarray, size: int) -> bytes:
    return b"".join(word.to_bytes(size, "little") for word in words.tolist())


def checksum(data: bytes) -> bytes:
    """High byte first, which leaves a CRC of 0 over the data and its checksum."""
    return binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")


def request(command: Command, inputs: int = 0, outputs: int = 0, payload: bytes = b"") -> bytes:
    body = bytes([command, inputs]) + outputs.to_bytes(3, "little") + payload
    body += checksum(body)
    for special in (ESCAPE, FLAG):
        body = body.replace(bytes([special]), bytes([ESCAPE, special ^ ESCAPE_MASK]))
    return bytes([FLAG]) + body
