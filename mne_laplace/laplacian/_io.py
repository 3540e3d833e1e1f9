"""The file format of a Laplacian, which docs/formats.md describes."""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from .._files import atomic_path
from .._mne_compat import verbose
from .._typing import FileName, Verbose
from ..electrodes._surfaces import Ellipsoid, Mesh, Sphere
from ._estimators import Estimator, SplineEstimator, StencilEstimator
from ._gcv import GCV, Spectrum
from ._kernels import KERNELS
from ._operator import BAD_RULES, Laplacian, Layout
from ._spline import SplineBasis

FORMAT = "mne-laplace Laplacian"
VERSION = 1

_SURFACES = {"sphere": Sphere, "ellipsoid": Ellipsoid, "mesh": Mesh}
_DAMAGE = (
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


class _NewerFormatError(Exception):
    pass


def write_laplacian(laplacian: Laplacian, fname: FileName, overwrite: bool) -> None:
    """Write a Laplacian as plain arrays and a JSON header."""
    if Path(fname).suffix != ".npz":
        raise ValueError(f"fname must end in .npz, got {str(fname)!r}.")
    layout, estimator = laplacian._layout, laplacian._estimator
    header: dict[str, Any] = {
        "format": FORMAT,
        "method": laplacian.method,
        "units": laplacian.units,
        "electrodes": layout.names,
        "unused": list(layout.unused),
        "ch_type": layout.ch_type,
        "bads": layout.bad_rule,
    }
    arrays: dict[str, Any] = {
        "version": VERSION,
        "matrix": laplacian.matrix,
        "ch_names": laplacian.ch_names,
        "out_names": laplacian.out_names,
        "positions": layout.positions,
    }
    if isinstance(estimator, SplineEstimator):
        basis = estimator.basis
        header["kernel"] = asdict(basis.kernel)
        header["surface"] = type(basis.surface).__name__.lower()
        header["lambda2"] = estimator.lambda2
        arrays["sphere"] = laplacian.sphere
        arrays |= {f"surface_{k}": v for k, v in asdict(basis.surface).items()}
    else:
        arrays |= {"weights": estimator.weights, "coordinates": estimator.coordinates}
    spectra = laplacian.gcv._spectra if laplacian.gcv else ()
    header["n_gcv"] = len(spectra)
    for index, spectrum in enumerate(spectra):
        arrays |= {f"gcv{index}_{k}": v for k, v in spectrum._asdict().items()}
    with atomic_path(fname, overwrite) as draft:
        np.savez(draft, header=json.dumps(header), **arrays)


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
            with np.load(file, allow_pickle=False) as content:
                arrays = {key: content[key][()] for key in content}
            if int(arrays["version"]) > VERSION:
                raise _NewerFormatError
            return _assemble(json.loads(arrays["header"]), arrays)
        except _NewerFormatError:
            raise ValueError(
                f"{fname} has format version {arrays['version']}, which is newer than "
                f"this release reads ({VERSION}). Upgrade mne-laplace."
            ) from None
        except _DAMAGE as error:
            raise ValueError(
                f"{fname} is damaged, or is not a saved Laplacian. Restore it, or make "
                "and save the Laplacian again."
            ) from error


def _assemble(header: dict[str, Any], arrays: dict[str, Any]) -> Laplacian:
    def group(prefix: str) -> dict[str, Any]:
        return {k[len(prefix) :]: v for k, v in arrays.items() if k.startswith(prefix)}

    if header["format"] != FORMAT or header["bads"] not in BAD_RULES:
        raise ValueError("unknown header")
    estimator: Estimator
    if header["method"] in KERNELS:
        basis = SplineBasis(
            KERNELS[header["method"]](**header["kernel"]),
            _SURFACES[header["surface"]](**group("surface_")),
            Sphere(arrays["sphere"][:3], float(arrays["sphere"][3])),
        )
        estimator = SplineEstimator(basis, header["lambda2"])
    else:
        estimator = StencilEstimator(
            header["method"], arrays["weights"], arrays["coordinates"], header["units"]
        )
    layout = Layout(
        header["electrodes"],
        arrays["positions"],
        np.isin(header["electrodes"], arrays["ch_names"]),
        header["bads"],
        header["ch_type"],
        header["unused"],
    )
    spectra = [Spectrum(**group(f"gcv{index}_")) for index in range(header["n_gcv"])]
    laplacian = Laplacian(estimator, layout, GCV(spectra) if spectra else None)
    matrix = arrays["matrix"]
    labels = arrays["ch_names"].tolist(), arrays["out_names"].tolist()
    if (
        labels != (laplacian.ch_names, laplacian.out_names)
        or matrix.shape != laplacian.matrix.shape
        or not np.isfinite(matrix).all()
    ):
        raise ValueError("the matrix does not match its labels")
    laplacian.matrix = matrix
    return laplacian
