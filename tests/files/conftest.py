from pathlib import Path

import pytest


@pytest.fixture
def through(cli):
    """Runs a file through a filter that changes nothing."""

    def run(source, sink="out.npy", bits=16, iq=True, gain=1, status=0, flags=()):
        Path("wire.toml").write_text(
            f'kind = "filter"\nsample_rate = "48 kHz"\nresponse.taps = [1]\n'
            f"input = {{ bits = {bits}, complex = {str(iq).lower()} }}\n"
            f"output = {{ bits = {bits}, gain = {gain} }}\n"
        )
        return cli("model", "wire.toml", "-i", source, "-o", sink, *flags, status=status).err

    return run
