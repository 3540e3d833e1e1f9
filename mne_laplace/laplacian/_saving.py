"""Writing a Laplacian in the format that docs/formats.md describes."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .._core import BAD_VALUE, Array, FileName, Refusal, atomic_path, spectra_of
from ._archive import LimitError, check_limit
from ._estimator import Estimator, Solved
from ._layout import Layout

FORMAT = "mne-laplace Laplacian"
MAX_ELECTRODES = 4096
MAX_POOLED = 10_000
LONGEST_NAME = 1000
LONGEST_HEADER = 5_000_000
_TOO_LARGE = Refusal(
    "laplacian-too-large", "This Laplacian is too large to save: {why}."
)


def pack(
    laplacian: Solved, estimator: Estimator, layout: Layout
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return a Laplacian as a header for JSON, and plain arrays."""
    spectra = spectra_of(laplacian.gcv)
    try:
        check_size(layout.names, len(spectra))
        header, arrays = estimator.store(layout)
    except LimitError as error:
        raise _TOO_LARGE(why=error) from None
    header |= {
        "format": FORMAT,
        "method": laplacian.method,
        "units": laplacian.units,
        "electrodes": layout.names,
        "unused": list(layout.unused),
        "ch_type": layout.ch_type,
        "bads": layout.bad_rule,
        "n_gcv": len(spectra),
        "suspects": laplacian.suspects,
    }
    version = estimator.format_version
    if layout.repairs or layout.ch_type not in ("eeg", "ecog"):
        version = 3  # an earlier release must refuse it, and not drop the repairs
        header["repairs"] = asdict(layout.repairs)
    arrays |= {
        "version": version,
        "matrix": laplacian.matrix,
        "ch_names": laplacian.ch_names,
        "out_names": laplacian.out_names,
        "positions": layout.positions,
    }
    for index, spectrum in enumerate(spectra):
        arrays |= {f"gcv{index}_{k}": v for k, v in spectrum._asdict().items()}
    return json.loads(json.dumps(header)), {k: np.asarray(v) for k, v in arrays.items()}


def write_laplacian(
    header: dict[str, Any], arrays: dict[str, Any], fname: FileName, overwrite: bool
) -> None:
    """Write what `pack` has returned."""
    if Path(fname).suffix != ".npz":
        raise BAD_VALUE(name="fname", rule="end in .npz", got=repr(str(fname)))
    if len(text := json.dumps(header)) > LONGEST_HEADER:
        raise _TOO_LARGE(why="it has too many spans")
    with atomic_path(fname, overwrite) as draft:
        np.savez(draft, header=text, **arrays)


def check_size(names: list[str], n_gcv: int) -> None:
    """Refuse an operator that is too large for a file."""
    check_limit("electrodes", len(names), MAX_ELECTRODES)
    check_limit("letters in a name", max(map(len, names)), LONGEST_NAME)
    check_limit("pooled recordings", n_gcv, MAX_POOLED)
