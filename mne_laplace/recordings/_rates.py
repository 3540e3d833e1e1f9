"""Reading a file of mixed sampling rates in blocks, as if it were read whole."""

from functools import partial

import mne
import numpy as np

from .._core import Array
from ._mne_compat import StreamedRaw, resampled_rows


def at_one_rate(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Return a Raw whose samples do not depend on the blocks in which they are read.

    MNE resamples a slow channel over whatever it is asked for, with artefacts at both
    ends. So those channels are held in memory, and the others stay on disk.
    """
    slow = resampled_rows(raw)
    if not len(slow):
        return raw
    source = raw.copy()
    held = raw.get_data(slow, verbose="error")
    return StreamedRaw(source, raw.info.copy(), partial(_read, source, slow, held))


def _read(
    raw: mne.io.BaseRaw, slow: Array, held: Array, start: int, stop: int
) -> Array:
    block = np.empty((raw.info["nchan"], stop - start))
    block[slow] = held[:, start:stop]
    if len(fast := np.setdiff1d(np.arange(len(block)), slow)):
        block[fast] = raw.get_data(fast, start, stop, verbose="error")
    return block
