"""A scikit-learn transformer around the Laplacians."""

from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np

from .._core import Array, Verbose, check_option, check_type, import_extra
from ..laplacian import METHOD_OPTIONS, METHODS, make_laplacian
from ..recordings import (
    check_amplitude,
    check_finite,
    find_rows,
    names_of_type,
    pending_projector,
)

if TYPE_CHECKING:
    from sklearn import base
    from sklearn.utils import validation
else:
    base, validation = (
        import_extra(f"sklearn.{name}", "decoding", "SurfaceLaplacian")
        for name in ("base", "utils.validation")
    )


class SurfaceLaplacian(base.TransformerMixin, base.BaseEstimator):
    """Turn arrays of epochs into current source density, learning only from ``fit``.

    The output has lost the reference, so its rank is n - 1 for n good electrodes, or lower.
    MNE's ``CSP`` allows for that. Put this step before any scaling of channels.

    Parameters
    ----------
    info : mne.Info
        The channels of the data, in their order and with positions. Bad electrodes are
        estimated from the others, and channels of other types pass through.
    method : str
        ``"adaptive"``, ``"grid"``, ``"hjorth"``, or a spline's kernel: ``"spherical"``,
        ``"thin_plate"``, ``"gaussian"`` or ``"new_orleans"``.
    lambda2 : float | "gcv"
        A spline's smoothing. By default GCV chooses it from the training data.
    df : float | None
        The smoothing as degrees of freedom, which suits a grid search.
    stiffness : float
        The order of a spherical or thin-plate spline.
    sphere : "auto" | array-like, shape (4,)
        As for :func:`~mne_laplace.make_spline_laplacian`.
    demean : bool | "auto"
        Whether to learn from the data without their channel means.
    neighbors : "small" | "large" | float | dict
        As for :func:`~mne_laplace.make_hjorth_laplacian`. With a dict, only the
        electrodes that it names have an output.
    verbose : bool | str | int | None
        The level of MNE's logger while fitting.

    Attributes
    ----------
    laplacian_ : Laplacian
        The operator.
    n_features_in_ : int
        The number of channels.
    """

    def __init__(
        self,
        info: mne.Info,
        method: str = "spherical",
        *,
        lambda2: float | str = "gcv",
        df: float | None = None,
        stiffness: float = 3,
        sphere: Any = "auto",
        demean: bool | str = "auto",
        neighbors: Any = "small",
        verbose: Verbose = None,
    ) -> None:
        self.info = info
        self.method = method
        self.verbose = verbose
        self.lambda2 = lambda2
        self.df = df
        self.stiffness = stiffness
        self.sphere = sphere
        self.demean = demean
        self.neighbors = neighbors

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # A table is accepted as one sample of each epoch, but not with any columns.
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Make the operator.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels[, n_times])
            Potentials in V.
        y : None
            Not used.

        Returns
        -------
        self : SurfaceLaplacian
            The fitted transformer.
        """
        check_type("info", self.info, mne.Info)
        options = self._options()
        data = self._read(X, self.info["ch_names"])
        with mne.use_log_level(self.verbose):
            epochs = mne.EpochsArray(
                np.atleast_3d(data), self.info, proj=False, verbose=False
            )
            laplacian = make_laplacian(self.method, epochs, **options)
        check_amplitude(epochs, laplacian.ch_names)
        eeg = names_of_type(self.info, "eeg")
        self._names = list(self.info["ch_names"])
        self._outputs = [
            n for n in self._names if n in laplacian.out_names or n not in eeg
        ]
        self._weights = laplacian.matrix @ pending_projector(
            self.info["projs"], laplacian.ch_names, self.info["bads"]
        )
        self.laplacian_ = laplacian
        self.n_features_in_ = len(self._names)
        return self

    def transform(self, X: Any) -> Array:
        """Apply the operator.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels[, n_times])
            Potentials in V.

        Returns
        -------
        csd : ndarray, shape (n_epochs, n_channels[, n_times])
            −∇²V in V/m².
        """
        validation.check_is_fitted(self)
        data = self._read(X, self._names)
        laplacian = self.laplacian_
        good = np.atleast_3d(data)[:, find_rows(self._names, laplacian.ch_names)]
        check_finite(good.sum(axis=0), laplacian.ch_names)
        result = np.atleast_3d(data)[:, find_rows(self._names, self._outputs)]
        result[:, find_rows(self._outputs, laplacian.out_names)] = self._weights @ good
        return result if data.ndim == 3 else result[..., 0]

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the channels of the output.

        Parameters
        ----------
        input_features : None
            Not used.

        Returns
        -------
        names : ndarray of str
            In the order of ``info``.
        """
        validation.check_is_fitted(self)
        return np.array(self._outputs, object)

    def _options(self) -> dict[str, Any]:
        """Return the method's options, refusing those that it would ignore."""
        check_option("method", self.method, METHODS)
        given = self.get_params(deep=False)
        defaults = SurfaceLaplacian(self.info).get_params(deep=False)
        options = {}
        for name in sorted(given.keys() & METHOD_OPTIONS):
            if name in METHODS[self.method].options:
                options[name] = given[name]
            elif not np.array_equal(given[name], defaults[name]):
                raise ValueError(
                    f"{name} has no meaning for method={self.method!r}. Leave it out."
                )
        return options

    @staticmethod
    def _read(X: Any, names: list[str]) -> Array:
        if isinstance(X, mne.BaseEpochs):
            X = X.get_data()[:, find_rows(X.ch_names, names)]
        data = validation.check_array(
            X, dtype=float, allow_nd=True, ensure_all_finite=False
        )
        if data.ndim > 3 or data.shape[1] != len(names):
            raise ValueError(
                f"X has the shape {data.shape}, but needs (n_epochs, {len(names)}, "
                f"n_times): every channel of info, bad ones too. Pick the same "
                f"channels for both."
            )
        return data
