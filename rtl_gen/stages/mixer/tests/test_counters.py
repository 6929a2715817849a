import numpy as np
import pytest
from pipeline_bench import drive

from rtl_gen.stages.mixer.counter_hardware import Counters
from rtl_gen.stages.mixer.phase_model import PhaseCounter


@pytest.mark.parametrize("multiple, spacing", [(1, 1), (-1, 1), (-6, 3)])
@pytest.mark.parametrize("bits", [16, 33, 48, 64])
def test_every_bit_of_a_tuning_word_counts(bits, multiple, spacing):
    """A lost carry would take days to show in a mixer's output."""
    random, kept = np.random.default_rng(bits), min(bits, 62)
    words = random.integers(0, 1 << bits, 60, np.uint64)
    is_synced = random.random(60) < 0.15
    syncs = np.cumsum(is_synced) % 2
    wanted, phase = [], 0
    for word, restarts in zip(words.tolist(), is_synced):
        phase = 0 if restarts else phase
        wanted.append(phase >> bits - kept)
        phase = (phase + multiple * word) % 2**bits

    model = PhaseCounter((), multiple, bits, kept)
    pieces = [{"frequency": words[n : n + 20], "sync": syncs[n : n + 20]} for n in (0, 20, 40)]
    assert np.concatenate([model(piece, 20) for piece in pieces]).tolist() == wanted

    def build(word, count):
        return Counters(word.line, count.low(1)).tuned(word.low(bits), multiple, kept, 0)

    rows = list(zip(words.tolist(), syncs))
    assert drive(build, [bits + 1, 2], rows, spacing)[0] == wanted
