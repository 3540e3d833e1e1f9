"""The file format of a Laplacian, which docs/formats.md describes."""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from .._core import (
    GCV,
    FileName,
    Spectrum,
    Verbose,
    atomic_path,
    check_count,
    check_number,
    check_option,
    check_type,
    spectra_of,
    verbose,
)
from ..recordings import find_rows
from ..screening import SPAN_KINDS, FaultSpan, Repairs
from ._archive import Archive, LimitError, check_limit
from ._estimator import Estimator
from ._layout import BAD_RULES, CH_TYPES, Layout
from ._operator import Laplacian
from .adaptive import AdaptiveEstimator
from .spline import SplineEstimator
from .stencil import ShaftEstimator, StencilEstimator

FORMAT = "mne-laplace Laplacian"
VERSION = 3

ESTIMATORS: tuple[type[Estimator], ...] = (
    SplineEstimator,
    StencilEstimator,
    AdaptiveEstimator,
    ShaftEstimator,
)

MAX_ELECTRODES = 4096
MAX_POOLED = 10_000
_LONGEST_NAME = 1000
_LONGEST_HEADER = 5_000_000

_DAMAGE = (
    ArithmeticError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    EOFError,
    OSError,
    RuntimeError,
    SyntaxError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


def write_laplacian(
    laplacian: Laplacian,
    estimator: Estimator,
    layout: Layout,
    fname: FileName,
    overwrite: bool,
) -> None:
    """Write a Laplacian as plain arrays and a JSON header."""
    if Path(fname).suffix != ".npz":
        raise ValueError(f"fname must end in .npz, got {str(fname)!r}.")
    spectra = spectra_of(laplacian.gcv)
    try:
        _check_size(layout.names, len(spectra))
        header, arrays = estimator.store(layout)
    except LimitError as error:
        raise ValueError(f"This Laplacian is too large to save: {error}.") from None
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
    if len(text := json.dumps(header)) > _LONGEST_HEADER:
        raise ValueError("This Laplacian is too large to save: it has too many spans.")
    arrays |= {
        "version": version,
        "matrix": laplacian.matrix,
        "ch_names": laplacian.ch_names,
        "out_names": laplacian.out_names,
        "positions": layout.positions,
    }
    for index, spectrum in enumerate(spectra):
        arrays |= {f"gcv{index}_{k}": v for k, v in spectrum._asdict().items()}
    with atomic_path(fname, overwrite) as draft:
        np.savez(draft, header=text, **arrays)


@verbose
def read_laplacian(fname: FileName, *, verbose: Verbose = None) -> Laplacian:
    """Read a Laplacian that :meth:`Laplacian.save` wrote. No pickle is involved.

    Parameters
    ----------
    fname : path-like
        The ``.npz`` file.
    %(verbose)s

    Returns
    -------
    laplacian : Laplacian
        The operator, with the matrix exactly as it was saved.
    """
    with Path(fname).expanduser().open("rb") as file:
        try:
            with zipfile.ZipFile(file) as content, np.errstate(all="ignore"):
                archive = Archive(content)
                version = check_count("version", archive.numbers("version"))
                if version <= VERSION:
                    return _assemble(archive)
        except LimitError as error:
            raise ValueError(f"{fname} is damaged or too large: {error}.") from None
        except _DAMAGE as error:
            raise ValueError(
                f"{fname} is damaged, or is not a saved Laplacian "
                f"({str(error).rstrip('.'):.200}). Restore it, or make and save the "
                "Laplacian again."
            ) from error
    raise ValueError(
        f"{fname} has format version {version}, which is newer than this release reads "
        f"({VERSION}). Upgrade mne-laplace."
    )


def _check_size(names: list[str], n_gcv: int) -> None:
    check_limit("electrodes", len(names), MAX_ELECTRODES)
    check_limit("letters in a name", max(map(len, names)), _LONGEST_NAME)
    check_limit("pooled recordings", n_gcv, MAX_POOLED)


def _assemble(archive: Archive) -> Laplacian:
    """Check everything that the file holds, and only then solve the estimator."""
    header = json.loads(archive.text("header", longest=_LONGEST_HEADER))
    check_option("format", header["format"], (FORMAT,))
    kinds = {method: kind for kind in ESTIMATORS for method in kind.methods}
    check_option("method", header["method"], kinds)
    names = _check_names(header["electrodes"])
    _check_size(names, check_count("n_gcv", header["n_gcv"], 0))
    inputs, outputs = (_read_labels(archive, key) for key in ("ch_names", "out_names"))
    check_option("bads", header["bads"], BAD_RULES)
    check_option("ch_type", header["ch_type"], CH_TYPES)
    layout = Layout(
        names,
        archive.numbers("positions", len(names), 3, finite=False),
        np.isin(names, inputs),
        header["bads"],
        header["ch_type"],
        _check_names(header["unused"]),
        _read_repairs(header.get("repairs", asdict(Repairs())), names),
    )
    estimator = kinds[header["method"]].restore(header, archive, layout)
    matrix = archive.numbers("matrix", len(outputs), len(inputs))
    spectra = [_read_spectrum(archive, f"gcv{n}_") for n in range(header["n_gcv"])]

    laplacian = Laplacian(estimator, layout, GCV(spectra) if spectra else None)
    labels = laplacian.ch_names, laplacian.out_names, laplacian.units
    if labels != (inputs, outputs, header["units"]):
        raise ValueError("the matrix does not match its labels")
    if not np.isfinite(laplacian.matrix).all():
        raise ValueError("its settings give no finite operator")
    laplacian.matrix = matrix
    laplacian.suspects = {
        name: str(why) for name, why in header.get("suspects", {}).items()
    }
    return laplacian


def _read_repairs(stored: dict[str, Any], names: list[str]) -> Repairs:
    bridges, swaps = (
        tuple(tuple(_check_names(group)) for group in stored[key])
        for key in ("bridges", "swaps")
    )
    _check_names([name for group in bridges + swaps for name in group])
    if any(len(group) < 2 for group in bridges) or any(len(one) != 2 for one in swaps):
        raise ValueError("a bridge needs two channels or more, and a swap two")
    spans = tuple(FaultSpan(*span) for span in stored["spans"])
    for span in spans:
        check_option("the kind of a span", span.kind, SPAN_KINDS)
        check_number(
            "the end of a span", span.stop, check_number("its start", span.start)
        )
        check_number("the date of a span", span.date or 0)
        check_count("the event of a span", span.event or 0, 0)
    repairs = Repairs(bridges, swaps, spans)
    find_rows(names, sorted(repairs.channels), "electrodes")
    return repairs


def _check_names(names: Any) -> list[str]:
    check_type("a list of channels", names, list)
    if len({name for name in names if isinstance(name, str)}) < len(names):
        raise ValueError("channels need names, each its own")
    return names


def _count_electrodes(archive: Archive, key: str) -> int:
    (count,) = archive.shape(key)
    check_limit(f"entries in {key}", count, MAX_ELECTRODES)
    return count


def _read_labels(archive: Archive, key: str) -> list[str]:
    return archive.text(key, _count_electrodes(archive, key), longest=_LONGEST_NAME)


def _read_spectrum(archive: Archive, prefix: str) -> Spectrum:
    count = _count_electrodes(archive, prefix + "eigenvalues")
    values, energy = (archive.numbers(prefix + k, count) for k in Spectrum._fields[:2])
    n_free, n_frames, floor = (
        archive.numbers(prefix + k) for k in Spectrum._fields[2:]
    )
    if min(values.min(), energy.min()) < 0:
        raise ValueError("a GCV spectrum is negative")
    return Spectrum(
        values,
        energy,
        check_count("n_free", n_free, 0, MAX_ELECTRODES),
        check_count("n_frames", n_frames),
        check_number("noise_floor", floor, 0, strict=True),
    )
