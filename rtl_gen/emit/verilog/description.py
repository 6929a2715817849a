"""The comment above a module: its equation, widths and latency, and when its ports are valid."""

from collections.abc import Iterable, Sequence

from ...pipeline.box import Timed
from .body import clocks_from, comment
from .scope import Scope

_MOST_NAMES = 4


def description(scope: Scope) -> str:
    box = scope.box
    if not box.equation:
        return ""
    words = " ".join(w.upper() if w in ("ram", "rom") else w for w in box.name.split("_"))
    detail = f" ({box.detail})" if box.detail else ""
    lines = [f"The {words}{detail}.", box.equation]
    if results := [signal for signal in box.results if id(signal) in scope.outputs]:
        widths = sorted({len(signal) for signal in results})
        bits = f"{widths[0]} to {widths[-1]}" if len(widths) > 1 else widths[0]
        latency = "" if box.latency is None else f" Latency in clocks: {box.latency}."
        lines.append(
            f"Gives {_listed([scope.name(each) for each in results])}: {bits} bits.{latency}"
        )
    for label, ports in (("In", scope.inputs), ("Out", scope.outputs)):
        if sentences := _timing(scope, ports):
            lines.append(f"{label}: {'; '.join(sentences)}.")
    return "".join(comment(line) + "\n" for line in lines)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]} ... {names[-1]}"


def _timing(scope: Scope, ports: Iterable[int]) -> list[str]:
    """Ties each sample to the nearest valid bit among these ports, and explains any other."""
    timed = [scope.timed[key] for key in ports if key in scope.timed]
    valids = [each for each in timed if each.is_valid]
    together: dict[tuple[object, int], list[Timed]] = {}
    for each in timed:
        if not each.is_valid:
            together.setdefault((each.series, each.time), []).append(each)
    sentences, beside_samples = [], []
    for samples in together.values():
        names = _listed([scope.name(each.signal) for each in samples])
        valid = _nearest(samples[0], valids)
        beside_samples += [valid] if valid else []
        sentences.append(f"{names} {_when(scope, samples[0], valid)}")
    for each in valids:
        if each not in beside_samples:
            when = _when(scope, each, _nearest(each, beside_samples))
            sentences.append(f"{scope.name(each.signal)} is high {when}")
    return sentences


def _nearest(port: Timed, valids: Iterable[Timed]) -> Timed | None:
    alike = (valid for valid in valids if valid.series is port.series)
    return min(alike, key=lambda valid: abs(valid.time - port.time), default=None)


def _when(scope: Scope, port: Timed, valid: Timed | None) -> str:
    if valid is None:
        return f"at time {port.time} of the series `{port.series_name}`"
    clocks = port.time - valid.time
    return f"{clocks_from(clocks) if clocks else 'with'} {scope.name(valid.signal)}"
