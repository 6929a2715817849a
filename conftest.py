import gc

import pytest

from rtl_gen.cli import _COLLECT_EVERY, console, main

gc.set_threshold(_COLLECT_EVERY)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, checks its exit status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    # Or what a test finds on standard error would depend on the speed of the machine.
    monkeypatch.setattr(console, "_QUIET_PLANNING", 1e6)

    def run(*args, status=0):
        got = main([str(arg) for arg in args])
        said = capsys.readouterr()
        assert got == status, said.err
        return said

    return run
