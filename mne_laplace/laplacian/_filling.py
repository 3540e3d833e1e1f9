"""Estimating the spans of faults in the potentials themselves."""

from copy import copy
from dataclasses import replace

import mne
import numpy as np

from .._core import Array, Recording
from ..screening import annotated_channels
from ._estimator import SurfaceFit
from ._operator import Laplacian, repairs_in
from ._row_map import ChannelMap
from ._transform import transform_recording


def without_spans(laplacian: Laplacian) -> Laplacian:
    """Return the operator for data that annotate their own spans, or are rid of them."""
    if not laplacian.repairs["spans"]:
        return laplacian
    plain = copy(laplacian)
    plain._layout = replace(plain._layout, repairs=replace(repairs_in(plain), spans=()))
    plain.repairs = plain.repairs | {"spans": []}
    return plain


def estimate_spans(inst: Recording, laplacian: Laplacian) -> Recording:
    """Return potentials in which only dropouts, rails and pops are replaced.

    Their Laplacian is the one that the operator gives without those channels, since a
    prediction adds nothing to the misfit. A Raw is computed when it is read.
    """
    layout = laplacian._layout
    if not isinstance(laplacian._fit, SurfaceFit):
        return inst
    inst = layout.annotate(inst)
    is_averaged = isinstance(inst, mne.Evoked) and layout.repairs.spans
    if not (is_averaged or annotated_channels(inst, pending=True)):
        return inst
    names = laplacian.ch_names

    def without(skipped: frozenset[str]) -> Array:
        gone = np.isin(names, list(skipped))
        good = layout.good & ~np.isin(layout.names, list(skipped))
        fit = laplacian._estimator.fit(replace(layout, good=good))
        assert isinstance(fit, SurfaceFit)
        matrix = np.diag(~gone).astype(float)
        sites = layout.sites[layout.good][gone]
        matrix[np.ix_(gone, ~gone)] = fit.matrix(sites, "potential")
        return matrix

    change = ChannelMap(
        np.eye(len(names)), names, names, set(names), "filled", without, layout
    )
    streamed = isinstance(inst, mne.io.BaseRaw)
    return transform_recording(inst, change, copy=True, preload=not streamed)
