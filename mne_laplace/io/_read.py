"""One reader for every format."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import mne

from .._core import FileName, Recording, Refusal, Verbose, verbose
from ..electrodes import prepare_eeg, select_channels
from ._bids import bids_root, may_inherit_wrongly, read_bids
from ._files import header_of
from ._formats import is_corrected, read_file
from ._neuroscan import check_layout

_ABSENT = Refusal(
    "no-such-recording", "{path} does not exist.{hint}", kind=FileNotFoundError
)


@verbose
def read_eeg(
    fname: FileName,
    montage: FileName | mne.channels.DigMontage = "auto",
    *,
    by_order: bool = False,
    drop: Iterable[str] = (),
    types: Mapping[str, str] | None = None,
    bids: bool = True,
    event_column: str | None = None,
    verbose: Verbose = None,
    **reader_options: Any,
) -> Recording | list[mne.Evoked]:
    """Read a recording in any format that MNE knows, and prepare its electrodes.

    The content decides where a suffix is shared. What the file says of pauses, time zero,
    averaging, rejected trials and units is honoured: see :ref:`reading`. A file in a BIDS
    data set is read with its sidecars, which needs mne-bids. Inactive projectors stay
    inactive.

    Parameters
    ----------
    fname : path-like | mne_bids.BIDSPath
        The recording, or one of its files.
    %(montage)s
    %(by_order)s
    drop : list of str
        Channels to remove first.
    types : dict | None
        The type of some channels, such as ``{"Fp1": "eog"}``.
    bids : bool
        Whether to use the sidecars of a BIDS data set.
    event_column : str | None
        A column of a BIDS data set's ``events.tsv`` by which :func:`make_trials` is to name
        the events. Rows without a ``trial_type`` are then kept too.
    %(verbose)s
    **reader_options
        Passed to MNE's reader, such as ``preload=True`` or ``data_format="int16"``.

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | list of mne.Evoked
        What the file holds, as from :func:`prepare_eeg`.
    """
    insts = open_recording(
        Path(fname).expanduser().absolute(),
        reader_options,
        drop=[drop] if isinstance(drop, str) else list(drop),
        types=types or {},
        bids=bids,
        keep_positions=isinstance(montage, str) and montage == "auto",
        event_column=event_column,
    )
    insts = prepare_all(insts, montage, by_order)
    return insts if isinstance(insts[0], mne.Evoked) else insts[0]


def prepare_all(
    insts: list[Recording], montage: Any, by_order: bool
) -> list[Recording]:
    """Prepare what a file holds, neither copying loaded data nor loading the others."""
    return [
        prepare_eeg(inst, montage, by_order=by_order, copy=not inst.preload)
        for inst in insts
    ]


def open_recording(
    path: Path,
    options: dict[str, Any],
    *,
    drop: list[str],
    types: Mapping[str, str],
    bids: bool,
    keep_positions: bool,
    event_column: str | None = None,
) -> list[Recording]:
    """Do all of `read_eeg` but `prepare_eeg`."""
    if not path.exists():
        hint = " It is a link to a file that has not been fetched."
        raise _ABSENT(path=path, hint=hint if path.is_symlink() else "")
    path = header_of(path)
    if bids and bids_root(path):
        insts = read_bids(path, options, event_column)
    else:
        insts = read_file(path, options)
    if keep_positions:
        check_layout(path, insts[0].ch_names)
    for inst in insts:
        select_channels(inst, drop, types)
    return insts


def was_misread(path: Path, bids: bool = True) -> bool:
    """Say whether releases before 1.1 may have read a recording differently."""
    try:
        return is_corrected(path) or bids and may_inherit_wrongly(path)
    except (OSError, ValueError):  # Its reader will say what is wrong.
        return True
