"""When the last `sync` came, for a mixer that follows a channelizer.

An FFT counts time from the reset. Turning bin k of M by k·n/M makes it count from input n.
"""

from dataclasses import dataclass

from ...shell.flow import Flow
from ..place import Place
from ..report import Report
from ..stage import Sized, Stage
from ..stream import Stream
from . import phase_hardware
from .phase_model import SyncTimeModel


@dataclass(frozen=True)
class SyncTime(Stage[int]):
    """It passes the samples on as they are. Beside them is `sync_time`: the number of the latest
    one that had a `sync`, modulo 2^bits."""

    bits: int

    rounds = False

    def sized(self, stream: Stream, place: Place) -> Sized[int]:
        return Sized(self, self.bits, stream, Report())

    def model(self, sizes: int) -> SyncTimeModel:
        return SyncTimeModel(sizes)

    def build(self, sizes: int, flow: Flow) -> Flow:
        return phase_hardware.with_sync_time(sizes, flow)
