"""What all figures share."""

from typing import Any

import numpy as np

from .._core import Array
from ..recordings import show_figures

# The axes that run across and up in each view of the head.
VIEWS = {"Sagittal": (1, 2), "Coronal": (0, 2), "Axial": (0, 1)}
DIRECTIONS = ("x, left to right (mm)", "y, back to front (mm)", "z, upwards (mm)")
# Of foci and dipoles. They must show on an image in yellow and red.
MARKERS = ("#0072b2", "#009e73", "#cc79a7", "c", "0.5", "indigo", "sienna", "k")
# A legend that sits on top of its axes, where it hides no data.
ABOVE: dict[str, Any] = {
    "frameon": False,
    "loc": "lower right",
    "bbox_to_anchor": (1, 0.97),
}


def get_axes(axes: Any, size: tuple[float, float] = (5.5, 3.6)) -> Any:
    """Return the user's axes, or those of a new figure."""
    return new_figure(1, 1, size)[1][0, 0] if axes is None else axes


def new_figure(
    n_rows: int, n_columns: int, size: tuple[float, float], **options: Any
) -> tuple[Any, Any]:
    """Return a figure and a 2-D array of its axes."""
    import matplotlib.pyplot as plt

    options = {"layout": "constrained"} | options
    return plt.subplots(n_rows, n_columns, figsize=size, squeeze=False, **options)


def finish(axes: Any, show: bool) -> Any:
    """Return the figure of some axes, after showing it if asked."""
    show_figures(show)
    return np.ravel(axes)[0].figure


def find_runs(mask: Array) -> Array:
    """Return the start and the past-the-end index of each run of True, (n_runs, 2)."""
    return np.diff(np.r_[0, mask, 0]).nonzero()[0].reshape(-1, 2)


def literal(text: str) -> str:
    """Keep matplotlib from reading a name with dollar signs as mathematics."""
    return text.replace("$", r"\$")
