"""How far from each single source an operator puts its peak."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import (
    Array,
    Seed,
    Verbose,
    check_count,
    check_number,
    fill_doc,
    make_data_frame,
    verbose,
)
from ...electrodes import locations
from ...heads import fit_sphere
from ...recordings import names_of_type, projector_matrix
from ._operator import channel_names, kernel_of, source_positions
from ._problem import is_fixed, read_gain
from ._solutions import SILENT, column_norms


@dataclass(frozen=True, eq=False, repr=False)
class LocalizationError:
    """The result of :func:`compute_localization_error`.

    Attributes
    ----------
    errors : ndarray, shape (n_sources, n_orientations)
        The distance in metres from each source to the peak of its estimate. It is NaN
        for a source that no sensor sees, such as a radial one in MEG.
    eccentricity : ndarray, shape (n_sources,)
        The distance from the centre of the head, in head radii. For MEG alone the
        unit is the distance of the outermost source from the sources' middle.
    """

    errors: Array
    eccentricity: Array

    def __repr__(self) -> str:
        return (
            f"<LocalizationError | {self.zero_share:.1%} exact, mean "
            f"{1e3 * np.nanmean(self.errors):.1f} mm, max {1e3 * self.max_error:.1f} mm>"
        )

    @property
    def zero_share(self) -> float:
        """The share of sources that are found exactly."""
        return float(np.mean(self.errors[~np.isnan(self.errors)] == 0))

    @property
    def max_error(self) -> float:
        """The largest error in metres."""
        return float(np.nanmax(self.errors))

    def by_eccentricity(self, n_bins: int = 10) -> tuple[Array, Array]:
        """Average the error over sources of like depth.

        Parameters
        ----------
        n_bins : int
            The number of equal steps of eccentricity. Empty ones are left out.

        Returns
        -------
        eccentricity : ndarray
            The middle of each step.
        error : ndarray
            The mean error in metres.
        """
        seen = ~np.isnan(self.errors)
        depth = np.broadcast_to(self.eccentricity[:, None], seen.shape)[seen]
        counts, edges = np.histogram(depth, check_count("n_bins", n_bins))
        sums = np.histogram(depth, edges, weights=self.errors[seen])[0]
        return (edges[1:] + edges[:-1])[counts > 0] / 2, sums[counts > 0] / counts[
            counts > 0
        ]

    def distribution(self, step: float) -> tuple[Array, Array]:
        """Count the errors in equal ranges, as the paper's table I and fig. 3 do.

        Parameters
        ----------
        step : float
            The width of a range in metres, such as the step of the grid.

        Returns
        -------
        edges : ndarray, shape (n + 1,)
            In metres. A range includes its lower edge.
        shares : ndarray, shape (n,)
            The share of the sources in each range.
        """
        step = check_number("step, in metres,", step, 1e-4, 1)
        # An error of exactly one step must not be rounded into the range below.
        ranges = (self.errors[~np.isnan(self.errors)] / step + 1e-3).astype(int)
        counts = np.bincount(ranges)
        return step * np.arange(len(counts) + 1), counts / counts.sum()

    def to_data_frame(self) -> Any:
        """Return the errors as a table.

        Returns
        -------
        table : pandas.DataFrame
            ``source``, ``orientation``, ``eccentricity`` and ``error``.
        """
        source, orientation = np.indices(self.errors.shape).reshape(2, -1)
        return make_data_frame(
            {
                "source": source,
                "orientation": orientation,
                "eccentricity": self.eccentricity[source],
                "error": self.errors.ravel(),
            }
        )

    @fill_doc
    def plot(
        self,
        *,
        step: float | None = None,
        label: str | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> Any:
        """Plot the mean error against eccentricity, or the distribution of errors.

        Parameters
        ----------
        step : float | None
            If given, plot the :meth:`distribution` in ranges of so many metres.
        label : str | None
            A name for the legend.
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ...viz._results import plot_distribution, plot_errors

        if step is not None:
            return plot_distribution(*self.distribution(step), label, axes, show)
        return plot_errors(*self.by_eccentricity(), label, axes, show)


@verbose
def compute_localization_error(
    operator: InverseOperator,
    forward: mne.Forward,
    lambda2: float = 0.0,
    *,
    method: str = "MNE",
    noise: float = 0.0,
    rng: Seed = None,
    verbose: Verbose = None,
) -> LocalizationError:
    """Localise every single source, as Grave de Peralta and Gonzalez (2002) did.

    The resolution matrix is worked through in blocks and never held whole.

    Parameters
    ----------
    operator : mne.minimum_norm.InverseOperator
        From this package or from MNE.
    forward : mne.Forward
        Each of its columns is one test. It has the operator's sources, but may come
        from another head model.
    lambda2 : float
        The regularisation. sLORETA and eLORETA need it above zero.
    method : "MNE" | "dSPM" | "sLORETA" | "eLORETA"
        As for :func:`mne.minimum_norm.apply_inverse`. This package's operators are
        meant for ``"MNE"``.
    noise : float
        Add uniform noise of up to this share of each channel's value, after the
        average reference. The paper's is 0.15.
    rng : int | numpy.random.Generator | None
        The source of the noise.
    %(verbose)s

    Returns
    -------
    result : LocalizationError
        The errors and their summaries.
    """
    check_number("noise", noise, 0)
    check_number(f"lambda2 for {method}", lambda2, 0, strict="LORETA" in method)
    names = channel_names(operator)
    points = source_positions(operator)[0]
    gain = read_gain(forward, names, projector_matrix(operator["projs"], names))
    if len(gain) != len(points) or not np.allclose(
        source_positions(forward)[0], points, atol=1e-5
    ):
        raise ValueError(
            "forward and operator have different sources. Use the same src."
        )
    kernel = kernel_of(
        operator, lambda2, method, None if is_fixed(operator) else "vector"
    )
    # One matrix for each direction, so that each test's map is a row to search.
    parts = kernel.data.reshape(len(points), -1, len(names)).transpose(1, 2, 0).copy()
    tests = gain.reshape(-1, len(names))
    generator = np.random.default_rng(rng)
    peaks = np.empty(len(tests), int)
    width = max(2**20 // len(points), 32)
    for start in range(0, len(tests), width):
        block = tests[start : start + width]
        if noise:
            block = block * (1 + generator.uniform(-noise, noise, block.shape))
        maps = block @ parts
        peaks[start : start + width] = np.einsum("ots,ots->ts", maps, maps).argmax(
            axis=1
        )
    errors = np.linalg.norm(
        points[peaks.reshape(gain.shape[:2])] - points[:, None], axis=-1
    )
    norms = column_norms(gain)
    errors[norms <= SILENT * norms.max(axis=1, keepdims=True)] = np.nan
    return LocalizationError(errors, _eccentricity(forward["info"], points))


def _eccentricity(info: mne.Info, points: Array) -> Array:
    electrodes = locations(info, names_of_type(info, "eeg"))
    if len(electrodes) >= 4:
        head = fit_sphere(electrodes)
        return np.linalg.norm(points - head.center, axis=1) / head.radius
    distance = np.linalg.norm(
        points - (points.min(axis=0) + points.max(axis=0)) / 2, axis=1
    )
    return distance / (distance.max() or 1)
