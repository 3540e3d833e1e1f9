"""Reading a saved Laplacian, and checking all that its file holds."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from .._core import (
    GCV,
    Array,
    FileName,
    Refusal,
    Spectrum,
    Verbose,
    check_count,
    check_number,
    check_option,
    check_type,
    verbose,
)
from ..recordings import find_rows
from ..screening import SPAN_KINDS, FaultSpan, Repairs
from ._archive import Archive, LimitError, check_limit
from ._estimator import Estimator
from ._layout import BAD_RULES, CH_TYPES, Layout
from ._operator import Laplacian
from ._saving import FORMAT, LONGEST_HEADER, LONGEST_NAME, MAX_ELECTRODES, check_size
from .adaptive import AdaptiveEstimator
from .spline import SplineEstimator
from .stencil import ShaftEstimator, StencilEstimator

VERSION = 3

ESTIMATORS: tuple[type[Estimator], ...] = (
    SplineEstimator,
    StencilEstimator,
    AdaptiveEstimator,
    ShaftEstimator,
)

_BEYOND_LIMITS = Refusal(
    "laplacian-file-too-large", "{fname} is damaged or too large: {why}."
)
_DAMAGED = Refusal(
    "laplacian-file-damaged",
    "{fname} is damaged, or is not a saved Laplacian ({why:.200}).",
    "Restore it, or make and save the Laplacian again.",
)
_NEWER = Refusal(
    "laplacian-file-newer",
    "{fname} has format version {version}, which is newer than this release reads "
    "({known}).",
    "Upgrade mne-laplace.",
)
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
                    header = json.loads(archive.text("header", longest=LONGEST_HEADER))
                    return _assemble(header, archive)
        except LimitError as error:
            raise _BEYOND_LIMITS(fname=fname, why=error) from None
        except _DAMAGE as error:
            raise _DAMAGED(fname=fname, why=str(error).rstrip(".")) from error
    raise _NEWER(fname=fname, version=version, known=VERSION)


def unpack_laplacian(header: dict[str, Any], arrays: Mapping[str, Array]) -> Laplacian:
    """Undo `pack_laplacian`. It warns of nothing."""
    return _assemble(header, Archive(arrays))


def _assemble(header: dict[str, Any], archive: Archive) -> Laplacian:
    """Check everything that the file holds, and only then solve the estimator."""
    check_option("format", header["format"], (FORMAT,))
    kinds = {method: kind for kind in ESTIMATORS for method in kind.methods}
    check_option("method", header["method"], kinds)
    names = _check_names(header["electrodes"])
    check_size(names, check_count("n_gcv", header["n_gcv"], 0))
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
    return archive.text(key, _count_electrodes(archive, key), longest=LONGEST_NAME)


def _read_spectrum(archive: Archive, prefix: str) -> Spectrum:
    count = _count_electrodes(archive, prefix + "eigenvalues")
    values, energy = (archive.numbers(prefix + k, count) for k in Spectrum._fields[:2])
    n_free, n_frames, floor = (
        archive.numbers(prefix + k) for k in Spectrum._fields[2:5]
    )
    sfreq = archive.numbers(prefix + "sfreq") if prefix + "sfreq" in archive else 0
    if min(values.min(), energy.min()) < 0:
        raise ValueError("a GCV spectrum is negative")
    return Spectrum(
        values,
        energy,
        check_count("n_free", n_free, 0, MAX_ELECTRODES),
        check_count("n_frames", n_frames),
        check_number("noise_floor", floor, 0, strict=True),
        check_number("sfreq", sfreq, 0),
    )
