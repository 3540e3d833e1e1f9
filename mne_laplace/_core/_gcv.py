"""Generalised cross-validation of a linear smoother."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ._decorators import fill_doc
from ._tables import make_data_frame
from ._typing import Array


class Spectrum(NamedTuple):
    """All that GCV needs of one recording: its mean energy in each mode."""

    eigenvalues: Array
    energy: Array
    n_free: int
    n_frames: int
    noise_floor: float
    sfreq: float = 0  # unless the frames are no stretch of time, or it was not stored

    def evaluate(self, lambda2: Array) -> tuple[Array, Array]:
        """Return df and the score, eqs. 49 and 50 of Carvalhaes and de Barros."""
        n_channels = self.n_free + len(self.eigenvalues)
        removed = lambda2[..., None] / (self.eigenvalues + lambda2[..., None])
        left = removed.sum(axis=-1)
        return n_channels - left, n_channels * (removed**2 @ self.energy) / left**2


class GCV:
    """The generalised cross-validation curve, and its minimum.

    The search runs from one degree of freedom above the smoothest fit to one below
    interpolation, as Carvalhaes and de Barros (2015, section 3.6) advise.

    Attributes
    ----------
    lambda2 : float
        The smoothing at the minimum.
    df : float
        The degrees of freedom at the minimum. For a pool it is the mean over its time.
    lambda2s, dfs, scores : ndarray, shape (n_points,)
        The curve, by rising degrees of freedom.
    boundary : None | "smooth" | "rough"
        The end of the curve at which the minimum lies, if it does.
    collapsed : bool
        Whether the minimum lies at or near the smooth end, where all detail is lost.
    """

    def __init__(self, spectra: Sequence[Spectrum]) -> None:
        self._spectra = tuple(spectra)
        # By seconds, so that a recording does not count more for its sampling rate.
        is_timed = all(one.sfreq for one in spectra)
        lengths = [one.n_frames / (one.sfreq if is_timed else 1) for one in spectra]
        self._weights = np.divide(lengths, sum(lengths))
        logs = np.linspace(*self._search_range(), 241)
        self.lambda2s = np.exp(logs)
        self.dfs, self.scores = self._evaluate(logs)
        best = int(self.scores.argmin())
        bounds = logs[min(best + 1, len(logs) - 1)], logs[max(best - 1, 0)]
        found = minimize_scalar(
            lambda x: self._evaluate(x)[1] / self.scores.max(),
            bounds=bounds,
            method="bounded",
            options={"xatol": 1e-9},
        ).x
        self.boundary = None
        for name, end in (("smooth", logs[0]), ("rough", logs[-1])):
            if abs(found - end) < 1e-4:
                self.boundary = name
                found = end
        self.lambda2 = float(np.exp(found))
        self.df = float(self._evaluate(found)[0])
        least = self._spectra[0].n_free
        nearly = bool(self.df < least + min(2, (self.dfs[-1] - least) / 4))
        self.collapsed = nearly or self.boundary == "smooth"

    def __repr__(self) -> str:
        frames = sum(spectrum.n_frames for spectrum in self._spectra)
        return f"<GCV | {frames} frames, lambda2 {self.lambda2:.3g}, df {self.df:.2f}>"

    def _evaluate(self, log_lambda2: Any) -> tuple[Array, Array]:
        lambda2 = np.asarray(np.exp(log_lambda2))
        curves = np.array([one.evaluate(lambda2) for one in self._spectra])
        df, score = (curves.T @ self._weights).T
        return df, score

    def _search_range(self) -> tuple[float, float]:
        low = np.log(100 * max(one.noise_floor for one in self._spectra))
        high = np.log(1e6 * max(one.eigenvalues.max() for one in self._spectra))
        most = self._evaluate(low)[0]
        least = self._evaluate(high)[0]
        margin = min(1, (most - least) / 4)
        smooth, rough = (
            brentq(lambda x, df=df: self._evaluate(x)[0] - df, low, high, xtol=1e-13)
            for df in (least + margin, most - margin)
        )
        return smooth, rough

    def to_data_frame(self) -> Any:
        """Return the curve as a table.

        Returns
        -------
        table : pandas.DataFrame
            The columns ``lambda2``, ``df`` and ``score``.
        """
        columns = {"lambda2": self.lambda2s, "df": self.dfs, "score": self.scores}
        return make_data_frame(columns)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Any:
        """Plot the score against the degrees of freedom.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_gcv

        return plot_gcv(self, axes, show)


def pool_gcv(curves: Sequence[GCV]) -> GCV:
    """Pool the GCV curves of recordings that were scored one at a time.

    The result is the one that a list of the recordings gives, but only one of them
    need be in memory, and they may have different electrodes.

    Parameters
    ----------
    curves : list of GCV
        Curves of splines with the same kernel and stiffness.

    Returns
    -------
    gcv : GCV
        The mean score as a function of ``lambda2``. Each recording counts by its seconds.
    """
    if not len(curves) or not all(isinstance(curve, GCV) for curve in curves):
        raise TypeError(
            "curves must be a list of the .gcv of Laplacians made with lambda2='gcv'."
        )
    return GCV([spectrum for curve in curves for spectrum in curve._spectra])


def spectra_of(gcv: GCV | None) -> tuple[Spectrum, ...]:
    """Return what a curve was made from, one for each recording."""
    return gcv._spectra if gcv else ()
