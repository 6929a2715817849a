"""Specs at the corners of the limits, which are the slowest to plan."""


def _spec(kind, sample_rate, *lines):
    return "\n".join([f'kind = "{kind}"', f"sample_rate = {sample_rate}", *lines])


def _edges(passband, stopband, attenuation=60, ripple=0.1):
    levels = f"attenuation = {attenuation}, ripple = {ripple}"
    return f"response = {{ passband = {passband}, stopband = {stopband}, {levels} }}"


def _receivers(count, *lines):
    centers = f'center = {{ first = "1 MHz", spacing = "101 kHz", count = {count} }}'
    keys = centers, "simultaneous = true", "tunable = true", "decimation = 1000"
    return _spec("downconverter", 1e8, *keys, _edges(30e3, 70e3), *lines)


_FAST = "clock = 1e8"
_STAGES = (
    f'[[stage]]\nkind = "filter"\n{_edges(edge, edge + 100)}' for edge in range(2000, 400, -100)
)

CORNERS = {
    "8,000 equiripple taps": _spec("filter", 1e5, _FAST, _edges(10e3, 10.032e3)),
    "59,000 taps": _spec("filter", 1e4, _FAST, _edges(1e3, 1000.85)),
    "a narrow bandpass": _spec(
        "filter", 1e5, _FAST, _edges([10e3, 10.05e3], [9.99e3, 10.06e3], 70)
    ),
    "1 kHz of 125 MHz, with no decimation": _spec(
        "downconverter", 125e6, "center = 15e6", "tunable = true", _edges(1e3, 30e3, 40, 3)
    ),
    "÷65,536, with a sharp edge": _spec(
        "filter", 1e8, "decimation = 65536", _edges(750, 755.5, 80)
    ),
    "64 rates with no common factor": _spec(
        "filter", 1e6, _FAST, f"decimation = {list(range(100, 164))}", _edges(4e3, 5e3)
    ),
    "64 rates after a CIC": _spec(
        "filter", 1e8, f"decimation = {list(range(16, 528, 8))}", _edges(2.9e6, 3.1e6, 100)
    ),
    "256 tunable receivers": _receivers(256),
    "a channelizer of 4,096": _spec(
        "downconverter",
        40.96e6,
        "center = { first = 0, spacing = 1e4, count = 4096 }",
        "simultaneous = true",
        "decimation = 4096",
        _edges(4e3, 6e3),
    ),
    "200 taps in 32 lanes": _spec("filter", 6.4e9, "input.lanes = 32", _edges(600e6, 680e6)),
    "a Farrow kernel of 140 segments": _spec(
        "resampler",
        48e3,
        "output_rate = 44.1e3",
        "output.bits = 24",
        _edges(20e3, 21850, 120, 0.01),
    ),
    "256 bins of 65,536": _spec(
        "filter",
        1e6,
        _FAST,
        f"frequency_sampling = {{ length = 65536, gains = {[1] * 252 + ['auto'] * 4} }}",
    ),
    "a chain of 16 long filters": _spec("chain", 1e5, _FAST, *_STAGES),
    "32 receivers on too small a device": _receivers(32, 'device = "lfe5u-12f"'),
}
