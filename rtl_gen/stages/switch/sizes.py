"""The integers of a switch."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SwitchSizes:
    #: For each setting of the `rate` port: whether the filters are in, and the setting that they
    #: then see. While they are out they see the nearest one's.
    is_in: tuple[bool, ...]
    settings: tuple[int, ...]
    #: For each setting. It is 1 while they are out.
    factors: tuple[int, ...]
    interpolates: bool
    #: The zeros that are put on the filters' samples, and on those that pass by them.
    filtered_lift: int
    passed_lift: int
    #: Of each output sample.
    parts: int
    #: The first and the last of the filters, among the core's.
    numbers: tuple[int, int]

    @property
    def name(self) -> str:
        first, last = self.numbers
        return f"switch{first or ''}" + (f"_to{last}" if last > first else "")
