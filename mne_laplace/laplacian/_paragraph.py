"""The paragraph that reports a Laplacian in a paper."""

from collections.abc import Iterator

import mne

from .._core import spectra_of, with_references
from .._version import __version__
from ..screening import SPAN_KINDS, Repairs
from ._estimator import Estimator, Solved
from ._layout import Layout


def write_methods(laplacian: Solved, estimator: Estimator, layout: Layout) -> str:
    """Return the paragraph, and after it a line for each paper that it cites."""
    quantity = (
        "A source derivation (in V)"
        if laplacian.units == "V"
        else "Current source density (the negative surface Laplacian, in V/m²)"
    )
    sentences = [
        f"{quantity} was estimated at {len(laplacian.out_names)} sites from "
        f"{len(laplacian.ch_names)} electrodes, with {estimator.describe()}.",
        *_smoothing(laplacian),
        *_head(laplacian),
        *_electrodes(laplacian, layout),
        *_repairs(layout.repairs),
        f"We used mne-laplace {__version__} and MNE-Python {mne.__version__} "
        f"(Gramfort et al., 2013).",
    ]
    return with_references(" ".join(sentences))


def _smoothing(laplacian: Solved) -> Iterator[str]:
    if laplacian.df is None:
        return
    freedom = f"{laplacian.df:.1f} effective degrees of freedom"
    if laplacian.lambda2 is None:
        yield f"The fit had {freedom}."
    elif laplacian.gcv is None:
        yield f"The smoothing was fixed at λ = {laplacian.lambda2:.3g} ({freedom})."
    elif at_floor(laplacian):
        yield (
            f"The smoothing, λ = {laplacian.lambda2:.3g}, was held at {freedom}, since "
            "generalised cross-validation (GCV; Craven and Wahba, 1979) would have "
            f"left only {laplacian.gcv.df:.1f}."
        )
    else:
        count = len(spectra_of(laplacian.gcv))
        pooled = f", pooled over {count} recordings" if count > 1 else ""
        yield (
            f"The smoothing, λ = {laplacian.lambda2:.3g} ({freedom}), was chosen by "
            f"generalised cross-validation (GCV; Craven and Wahba, 1979){pooled}."
        )


def _head(laplacian: Solved) -> Iterator[str]:
    if laplacian.sphere is None:
        return
    x, y, z, radius = (f"{1e3 * value:z.1f}" for value in laplacian.sphere)
    sphere = f"a sphere of radius {radius} mm at ({x}, {y}, {z}) mm in head coordinates"
    if laplacian.surface == "sphere":
        yield f"Electrodes were projected onto {sphere}."
    else:
        scalp = (
            "a fitted ellipsoid"
            if laplacian.surface == "ellipsoid"
            else "a mesh of the scalp"
        )
        yield f"Electrodes were projected onto {scalp}, and λ is scaled to {sphere}."


def _electrodes(laplacian: Solved, layout: Layout) -> Iterator[str]:
    bads = layout.pick(~layout.good)
    if bads:
        fate = (
            " and estimated from the others"
            if layout.bad_rule == "estimate"
            else " and of the result"
        )
        yield f"Bad electrodes ({', '.join(bads)}) were left out of the input{fate}."
    else:
        yield "No electrode was left out as bad."
    if layout.unused:
        yield f"The other channels ({', '.join(layout.unused)}) were not used."
    if suspects := [name for name in laplacian.suspects if name not in bads]:
        # GCV does without an electrode only if it is bad throughout.
        is_lasting = not set(SPAN_KINDS) & {laplacian.suspects[n] for n in suspects}
        but = (
            ", but not to choose the smoothing" if laplacian.gcv and is_lasting else ""
        )
        yield f"Electrodes that looked bad ({', '.join(suspects)}) were used{but}."


def at_floor(laplacian: Solved) -> bool:
    """Say whether GCV would have smoothed more than ``lambda2="auto"`` allows."""
    if laplacian.gcv is None or laplacian.lambda2 is None:
        return False
    # A minimum that is searched again, as in a saved file, differs by rounding.
    return laplacian.lambda2 < 0.999 * laplacian.gcv.lambda2


def _repairs(repairs: Repairs) -> Iterator[str]:
    sentences = {
        "bridges": "Bridged electrodes ({}) were treated as one electrode each.",
        "swaps": "Swapped channels ({}) were put back in their places.",
        "spans": "Channels that failed for a while ({}) were estimated from the others "
        "over those spans.",
    }
    for kind, names in repairs.describe().items():
        yield sentences[kind].format(names)
