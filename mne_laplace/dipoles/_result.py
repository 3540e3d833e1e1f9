"""The result of a dipole fit."""

from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    FileName,
    Refusal,
    check_number,
    check_option,
    check_time,
    count_of,
    fill_doc,
    make_data_frame,
    warn,
)
from ..heads import Anatomy, anatomy_columns
from ._heads import Head
from ._solution import Solution
from ._uncertainty import mne_confidence
from ._whiteness import NOT_WHITE

_NO_ANATOMY = Refusal(
    "dipoles-without-anatomy",
    "A sphere has no anatomy.",
    "Fit with `bem='fsaverage'`, or a BEM.",
)

_PARAMETERS = ("x", "y", "z", "qx", "qy", "qz")


class DipoleFit:
    """The result of :func:`fit_dipoles`.

    Each dipole has six parameters: x, y and z in head coordinates in metres, then its
    moment along those axes in A·m. A flat sample has no moving dipole: its amplitude
    and goodness of fit are 0, and the rest NaN.

    Attributes
    ----------
    dipoles : list of mne.Dipole
        One for each dipole, the strongest first. With ``mode="fixed"`` the amplitude has
        a sign, which is positive at its peak. ``conf``, ``khi2`` and ``nfree`` are as MNE
        defines them, but the noise's size in ``conf`` comes from the residual.
    residual : mne.Evoked
        The potentials that are left on the fitted channels, in the average reference.
    pos_mri : ndarray, shape (n_dipoles, n_times, 3) | None
        The positions in the MRI coordinates of a BEM, in metres.
    to_mri : ndarray, shape (4, 4) | None
        The affine from head coordinates to those.
    subject : str | None
        ``"fsaverage"`` for the template head.
    times : ndarray, shape (n_times,)
        In seconds.
    mode : str
        The mode of the fit.
    gof : ndarray, shape (n_times,)
        The percentage of power that the dipoles explain together: of the whitened data,
        or of their Laplacian.
    parameters, standard_errors : ndarray, shape (n_dipoles, n_times, 6)
        The estimates and their errors. These reflect noise, and not a wrong head model.
    correlations : ndarray, shape (n_times, 6 * n_dipoles, 6 * n_dipoles)
        Between the estimates, dipole by dipole.
    dof : ndarray, shape (n_times,)
        The degrees of freedom of the standard errors.
    cancelling : ndarray of bool, shape (n_times,)
        Where two dipoles are large and all but cancel.
    at_boundary : ndarray of bool, shape (n_dipoles, n_times)
        Where the brain's surface stopped a dipole. Its errors do not hold there.
    """

    def __init__(
        self,
        solution: Solution,
        fitted: Array,
        residual: mne.Evoked,
        mode: str,
        head: Head,
        white: Array,
        noise_is_shared: bool,
    ) -> None:
        self._solution = solution
        self._fitted = fitted
        self._head = head
        self.residual = residual
        self.mode = mode
        self.times = residual.times.copy()
        estimates = np.concatenate([solution.positions, solution.moments], axis=2)
        self.parameters = self._fill(estimates).swapaxes(0, 1)
        covariance = self._fill(solution.covariance)
        errors = np.sqrt(np.einsum("tpp->tp", covariance))
        self.standard_errors = errors.reshape(len(fitted), -1, 6).swapaxes(0, 1)
        with np.errstate(invalid="ignore"):
            self.correlations = covariance / errors[:, None] / errors[..., None]
        self.gof = 100 * self._fill(solution.explained, 0.0)
        self.dof = self._fill(solution.dof)
        self._noise_is_shared = noise_is_shared
        self.cancelling = self._fill(solution.cancelling, False)
        self.at_boundary = self._fill(solution.at_boundary, False).T
        self.subject = head.subject
        self.to_mri = head.to_mri
        self.pos_mri = None
        if head.to_mri is not None:
            self.pos_mri = (
                self.parameters[..., :3] @ head.to_mri[:3, :3].T + head.to_mri[:3, 3]
            )
        linear = len(self.parameters) * (1 if mode == "fixed" else 3)
        misfit = {
            "khi2": (white**2).sum(axis=0),
            "nfree": np.full(len(fitted), len(white) - linear),
        }
        self.dipoles = [
            self._make_dipole(one, covariance[:, 6 * n :, 6 * n :][:, :6, :6], misfit)
            for n, one in enumerate(self.parameters)
        ]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion.

        Among fits to the same data with the same ``noise_cov``, ``laplacian`` and ``mode``,
        the lowest marks the number of dipoles that the data support.
        """
        if len(self.dipoles) > 1:  # correlated noise can only raise the count
            self._warn_once_of_noise()
        return self._solution.bic

    def _warn_once_of_noise(self) -> None:
        if self._noise_is_shared:
            self._noise_is_shared = False
            warn(NOT_WHITE())

    def __repr__(self) -> str:
        count = len(self.dipoles)
        best = self.gof.argmax()
        return (
            f"<DipoleFit | {count_of(count, f'{self.mode} dipole')}, "
            f"{count_of(len(self.times), 'sample')}, best fit "
            f"{self.gof[best]:.1f} % at {self.times[best]:z.3f} s>"
        )

    def _fill(self, values: Array, missing: Any = np.nan) -> Array:
        filled = np.full((len(self._fitted), *values.shape[1:]), missing)
        filled[self._fitted] = values
        return filled

    def _make_dipole(
        self, parameters: Array, covariance: Array, misfit: dict[str, Array]
    ) -> mne.Dipole:
        moments = np.nan_to_num(parameters[:, 3:])
        amplitude = np.linalg.norm(moments, axis=1)
        main = moments[amplitude.argmax()] / (amplitude.max() or 1)
        ori = np.where(self._fitted[:, None], main, np.nan)
        if self.mode == "fixed":
            amplitude = moments @ main
        else:
            np.divide(
                moments, amplitude[:, None], out=ori, where=amplitude[:, None] > 0
            )
        return mne.Dipole(
            self.times,
            parameters[:, :3],
            amplitude,
            ori,
            self.gof,
            self.residual.comment,
            mne_confidence(
                covariance, ori, parameters[:, :3] - self._head.center, self.dof
            ),
            **misfit,
        )

    def confidence_limits(
        self, kind: str = "one_parameter", level: float = 0.95
    ) -> Array:
        """Return the lower and upper limit of every parameter.

        These are eqs. 1 to 3 of Kavanagh (1972, chapter V).

        Parameters
        ----------
        kind : "one_parameter" | "support_plane" | "nonlinear"
            The first holds for each parameter by itself, and the second, which is wider,
            for all of a sample's at once. The third varies one parameter, with the others
            held, until the misfit is significantly worse or the brain ends. It shows how
            far the fit is from linear, but is too narrow where parameters correlate.
        level : float
            The confidence level.

        Returns
        -------
        limits : ndarray, shape (n_dipoles, n_times, 6, 2)
            In the units of ``parameters``.
        """
        check_option("kind", kind, ("one_parameter", "support_plane", "nonlinear"))
        check_number("level", level, 0, 1, strict=True)
        self._warn_once_of_noise()
        offsets = self._fill(self._solution.offsets(kind, level))
        return self.parameters[..., None] + offsets.swapaxes(0, 1)

    @fill_doc
    def to_data_frame(
        self,
        *,
        subject: str | None = None,
        subjects_dir: FileName | None = None,
        atlas: Any = None,
        atlas_frame: str = "auto",
    ) -> Any:
        """Return a row for each dipole and sample.

        Parameters
        ----------
        %(subject_anatomy)s
        %(subjects_dir)s
        %(atlas)s

        Returns
        -------
        table : pandas.DataFrame
            ``dipole``, ``time``, ``gof``, ``amplitude``, the parameters ``x`` to ``qz``,
            and their standard errors ``x_se`` to ``qz_se``. Then any MNI coordinates
            and regions.
        """
        self._warn_once_of_noise()
        count = len(self.dipoles)
        columns = {
            "dipole": np.repeat(np.arange(count), len(self.times)),
            "time": np.tile(self.times, count),
            "gof": np.tile(self.gof, count),
            "amplitude": np.concatenate([one.amplitude for one in self.dipoles]),
        }
        for suffix, values in (("", self.parameters), ("_se", self.standard_errors)):
            columns |= {
                name + suffix: one
                for name, one in zip(_PARAMETERS, values.reshape(-1, 6).T)
            }
        if self.pos_mri is not None:
            points = self.pos_mri.reshape(-1, 3)
            columns |= anatomy_columns(
                points, Anatomy(self.subject), subject, subjects_dir, atlas, atlas_frame
            )
        elif subject or subjects_dir or atlas is not None:
            raise _NO_ANATOMY()
        return make_data_frame(columns)

    @fill_doc
    def plot(
        self, time: float | None = None, *, level: float = 0.95, show: bool = True
    ) -> Any:
        """Plot the dipoles from three sides, each with its confidence region.

        Below them are the moments and the goodness of fit over time, if there are several
        samples. A moving fit also shows its tracks, coloured by time.

        Parameters
        ----------
        time : float | None
            That of the moments and regions in the three views, in seconds. By default, the
            time of the best fit.
        level : float
            The confidence level of the ellipsoid around each position.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure, in head coordinates.
        """
        from ..viz._results import plot_dipoles

        index = int(self.gof.argmax()) if time is None else check_time(time, self.times)
        if not self._fitted[index]:
            raise BAD_VALUE(name="time", rule="not be that of a flat sample", got=time)
        check_number("level", level, 0, 1, strict=True)
        self._warn_once_of_noise()
        return plot_dipoles(self, index, level, self._head.surfaces(), show)
