"""Estimating the spans of faults in the potentials themselves."""

from dataclasses import replace

import mne
import numpy as np

from .._core import Array, Recording, warn
from ..screening import annotated_channels
from ._estimator import Estimator, SurfaceFit
from ._layout import Layout
from ._row_map import ChannelMap
from ._transform import transform_recording


def fill_spans(
    inst: Recording, estimator: Estimator, layout: Layout, names: list[str]
) -> Recording:
    """Return potentials in which only dropouts, rails and pops are replaced.

    Their Laplacian is the one that the operator gives without those channels, since a
    prediction adds nothing to the misfit. A Raw is computed when it is read.
    """
    inst, doubts = layout.annotate(inst)
    warn(*doubts)
    is_averaged = isinstance(inst, mne.Evoked) and layout.repairs.spans
    if not (is_averaged or annotated_channels(inst, pending=True)):
        return inst

    def without(skipped: frozenset[str]) -> Array:
        gone = np.isin(names, list(skipped))
        good = layout.good & ~np.isin(layout.names, list(skipped))
        fit = estimator.fit(replace(layout, good=good))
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
