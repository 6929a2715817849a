"""The one place where files are written. Output appears whole or not at all, and never in place
of an input: it is written beside its destination, and then renamed."""

import errno
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from tempfile import TemporaryDirectory

from ..base.errors import InputError

_inputs: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)
# Only a write can end in one of these, so they are not those of an input that is read meanwhile.
_NO_CAPACITY = (errno.EFBIG, errno.ENOSPC, errno.EDQUOT)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """For one command: whatever it has read, it cannot write."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def protect(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.append(path.absolute())


def _check_destination(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError("is not a regular file; give a file name for the output", file=path)
    for source in _inputs.get() or ():
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(
                f"is also the input {source.name}; choose another place for the output", file=path
            )


def unwritable(path: Path, cause: object) -> InputError:
    return InputError(f"cannot be written ({cause}); make room, or choose another place", file=path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` if the block ends without an error."""
    real = Path(os.path.realpath(path))
    _check_destination(path if path.exists() else real)
    scratch = real.with_name(f".{os.getpid()}.{real.name}")
    if scratch.exists():
        raise InputError("is given for two outputs; choose another name for one", file=path)
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise unwritable(path, error.strerror) from None
    try:
        yield scratch
        scratch.replace(real)
    except OSError as error:
        if error.errno in _NO_CAPACITY:
            raise unwritable(path, error.strerror) from None
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write all of the files, or none."""
    with ExitStack() as stack:
        for name, text in files.items():
            stack.enter_context(replacing(folder / name)).write_bytes(text.encode())


@contextmanager
def workspace(keep: Path | None) -> Iterator[Path]:
    """A folder for outside tools, which write what they please. What they leave is copied to
    `keep`, after a failure too: those are the logs worth reading."""
    with TemporaryDirectory() as scratch:
        try:
            yield Path(scratch)
        finally:
            with ExitStack() as stack:
                for path in sorted(Path(scratch).iterdir()):
                    if keep and path.is_file():
                        shutil.copyfile(path, stack.enter_context(replacing(keep / path.name)))
