"""Specs as people type them, and bad input."""

from fractions import Fraction
from pathlib import Path

import pytest

import rtl_gen

CLEAN = """kind = "downconverter"
sample_rate = "48 kHz"
center = "12 kHz"
decimation = 4
[response]
passband = 3000
stopband = 9000
attenuation = 60
"""
RESAMPLER = """kind = "resampler"
sample_rate = "48 kHz"
output_rate = "96 kHz"
[response]
passband = 3000
stopband = 24000
"""
SAMPLED = 'kind = "filter"\nsample_rate = 1\n[frequency_sampling]\nlength = 32\ngains = [1, 1]\n'


@pytest.mark.parametrize(
    "old, new",
    [
        ('"48 kHz"', '"48 kS/s"'),
        ('"48 kHz"', '"48KHZ"'),
        ('"48 kHz"', '"0.048 M"'),
        ('"48 kHz"', '" 48\N{NO-BREAK SPACE}ksps "'),
        ('"48 kHz"', "48e3"),
        ('"12 kHz"', '"fs/4"'),
        ('"12 kHz"', '"1/4 Fs"'),
        ('"12 kHz"', '"0.25*fs"'),
        ("= 60", '= "60 dB"'),
        ("= 4", "= 4.0"),
        ('"downconverter"', '"DownConverter"\nstructure = "AUTO"'),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_same_result_as_the_clean_file(tmp_path, old, new, encoding):
    path = tmp_path / "job.toml"
    path.write_text(CLEAN)
    clean = dict(rtl_gen.load(path))
    path.write_bytes(CLEAN.replace(old, new).replace("\n", "\r\n").encode(encoding))
    assert dict(rtl_gen.load(path)) == clean


def test_frequencies_are_exact():
    spec = rtl_gen.Downconverter(sample_rate=1e6 / 3, center=0.1, response={"taps": [1]})
    assert (spec.sample_rate, *spec.center) == (Fraction(10**6, 3), Fraction(1, 10))


@pytest.mark.parametrize(
    "text, old, new, message",
    [
        (CLEAN, "decimation", "decimaton", "decimaton: unknown key; did you mean 'decimation'?"),
        (CLEAN, "attenuation", "atenuation", "response.atenuation: unknown key; did you mean"),
        (
            CLEAN,
            "decimation",
            "output_rate",
            "does not apply to a downconverter, only to a resampler",
        ),
        (CLEAN, "attenuation", "clock", "response.clock: is in the wrong place; move it above"),
        (CLEAN, "downconverter", "downconvertor", "did you mean 'downconverter'?"),
        (CLEAN, "decimation = 4", 'structure = "fir"', "structure: 'fir' is not a choice here"),
        (
            CLEAN,
            '"12 kHz"',
            '"10,7 kHz"',
            "center: the comma in '10,7 kHz' could be a decimal comma",
        ),
        (CLEAN, "= 60", "= 60,5", "decimal comma"),
        (CLEAN, '"12 kHz"', "12 kHz", 'put the value in quotes: "12 kHz"'),
        (CLEAN, '"12 kHz"', '"1/0 fs"', "center: '1/0 fs' is not a frequency"),
        (CLEAN, '"12 kHz"', "nan", "center: nan is not a frequency"),
        (CLEAN, 'center = "12 kHz"', "", "center: is missing"),
        (CLEAN, '"48 kHz"', '"fs"', "sample_rate: 'fs' refers to the sample rate"),
        (CLEAN, '"48 kHz"', "0", "sample_rate: 0 must be above 0 Hz"),
        (CLEAN, "= 4", "= 2.5", "decimation: 2.5 is not valid; give a whole number"),
        (CLEAN, "= 4", "= true", "decimation: true is not a number"),
        (
            CLEAN,
            "= 4",
            "= 1_000_000",
            "decimation: 1000000 is out of range; it must be at most 65536",
        ),
        (CLEAN, "= 4", "= 12", "response.passband: aliases onto itself after decimation by 12"),
        (CLEAN, "= 4", '= 4\nclock = "40 kHz"', "clock: 40 kHz is slower than the samples"),
        (CLEAN, "= 4", '= 4\nname = "module"', "name: 'module' is a Verilog keyword"),
        (CLEAN, "= 4", '= 4\nname = "a; rm */"', "use 'a_rm_'"),
        (CLEAN, "= 4", "= 4\ninput.bits = 33", "input.bits: 33 is out of range"),
        (CLEAN, "= 4", "= 4\noutput.max_error = 0.1", "output.max_error: rounding the output"),
        (
            CLEAN,
            "= 4",
            '= 4\ntunable = true\nstructure = "translating"',
            'only structure = "mixer"',
        ),
        (CLEAN, "= 9000", "= 2000", "one stopband edge above it"),
        (CLEAN, "= 9000", "= 30000", "response.stopband: 30 kHz is out of range"),
        (CLEAN, "= 9000", "= 3000.1", "the limit is"),
        (CLEAN, "= 60", "= 150", "150 dB is beyond a 16-bit output"),
        (CLEAN, "= 60", "= 60\ntaps = [1]", "attenuation: the given taps reach 0.00 dB, not 60"),
        (CLEAN, "stopband = 9000", "taps = [1]", "stopband: is missing; give both edges"),
        (CLEAN, "= 60", "= 60\nlength = 5", "response.length: 5 taps give only"),
        (CLEAN, '"12 kHz"', '12345.678\nstructure = "translating"', "sets of"),
        (RESAMPLER, "= 24000", "= 2000", "response.stopband: the edges are in the wrong order"),
        (RESAMPLER.replace("96 kHz", "77 kHz"), "= 24000", "= 3100", "segments, and the limit is"),
        (RESAMPLER, '"96 kHz"', '"5 kHz"', "response.passband: aliases at the lower"),
        (RESAMPLER, '"96 kHz"', '"96 GHz"', "output_rate: the two rates differ by more than"),
        (RESAMPLER, '"96 kHz"', '"96 kHz"\ncenter = "47 kHz"', "center: the passband reaches"),
        (RESAMPLER, '"96 kHz"', '"96 kHz"\nfarrow.modulator = "taylor"', "only with a center"),
        (RESAMPLER, '"96 kHz"', '"96 kHz"\nfarrow.segments = 2', "farrow.segments: no prototype"),
        (RESAMPLER, '"96 kHz"', '"96 kHz"\noutput.complex = true', "only a downconverter has"),
        (
            RESAMPLER,
            "= 24000",
            "= 24000\nlength = 9",
            "response.length: does not apply to a resampler",
        ),
        (SAMPLED, "[1, 1]", "[1, 1]\nfirst = 16", "a real filter has bins 0 to 16"),
        (SAMPLED, "[1, 1]", '["auto"]', "gains: give at least one number"),
        (SAMPLED, "[1, 1]", '[1, "x"]', "frequency_sampling.gains[1]: 'x' is not a gain"),
        (SAMPLED, "[1, 1]", "[1, 1]\nphases = [0]", "phases: give one for each"),
    ],
)
def test_one_clear_message_and_untouched_outputs(cli, text, old, new, message):
    Path("my job.toml").write_text(text.replace(old, new))
    Path("my_job.v").write_text("precious")
    said = cli("generate", "my job.toml", "-o", ".", status=2).err
    assert said.startswith("rtl-gen: my job.toml: ") and said.count("\n") == 1 and message in said
    assert Path("my_job.v").read_text() == "precious" and len(list(Path().iterdir())) == 2


@pytest.mark.parametrize(
    "stem, name",
    [("my-filter 2", "my_filter_2"), ("2m", "core_2m"), ("wire", "core_wire"), ("größe", "gro_e")],
)
def test_a_file_stem_is_made_into_a_name_and_paths_may_have_spaces(cli, stem, name):
    Path(f"{stem}.toml").write_text(CLEAN)
    cli("generate", f"{stem}.toml", "-o", "a folder/inside")
    assert f"module {name} (" in Path(f"a folder/inside/{name}.v").read_text()


def test_an_output_that_cannot_be_written_leaves_the_rest_alone(cli):
    Path("job.toml").write_text(CLEAN)
    Path("job.v").write_text("precious")
    Path("job_tb.v").mkdir()
    assert "job_tb.v: is not a regular file" in cli("generate", "job.toml", "-o", ".", status=2).err
    assert Path("job.v").read_text() == "precious" and len(list(Path().iterdir())) == 3


@pytest.mark.parametrize(
    "script, message",
    [
        ("echo Yosys 0.9", "too old: version 0.9"),
        ("echo ERROR: out of luck; exit 1", "ERROR: out of luck"),
        ("true", "it wrote no top.json"),
    ],
)
def test_an_old_or_failing_tool_is_named(cli, monkeypatch, script, message):
    Path("job.toml").write_text(CLEAN)
    Path("my yosys").write_text(f"#!/bin/sh\n{script}\n")
    Path("my yosys").chmod(0o755)
    monkeypatch.setenv("YOSYS", "./my yosys")
    said = cli("synth", "job.toml", "--device", "ecp5", status=2).err
    assert "yosys" in said and message in said and "pip install" in said
