"""Reads filter taps from files."""

import io
from pathlib import Path

import numpy as np

from ..errors import InputError
from .text import read_bytes, read_text


def read_taps(path: Path, limit: int) -> np.ndarray:
    """The taps in a .npy file, or in a text file of numbers."""
    try:
        if path.suffix.lower() == ".npy":
            return np.load(io.BytesIO(read_bytes(path, limit))).squeeze()
        return np.array([float(word) for word in read_text(path, limit).replace(",", " ").split()])
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{error}; give a list of numbers", file=path) from None
