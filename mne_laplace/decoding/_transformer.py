"""A scikit-learn transformer around the Laplacians."""

from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Verbose,
    check_option,
    check_type,
    import_extra,
    unit,
)
from ..electrodes import check_potentials
from ..laplacian import METHOD_OPTIONS, METHODS, Laplacian, make_laplacian
from ..recordings import (
    check_amplitude,
    check_finite,
    find_rows,
    names_of_type,
    pending_projector,
    set_info,
)

if TYPE_CHECKING:
    from sklearn import base
    from sklearn.utils import validation
else:
    base, validation = (
        import_extra(f"sklearn.{name}", "decoding", "SurfaceLaplacian")
        for name in ("base", "utils.validation")
    )

_SUFFIXES = {"laplacian": ("",), "field": (" x", " y"), "both": ("", " x", " y")}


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
    lambda2 : float | "auto" | "gcv"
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
    quantity : "laplacian" | "field" | "both"
        ``"field"`` gives the tangential electric field in V/m, as two outputs for each
        electrode: its x and y components, with the axes of the vertex carried along the
        scalp. ``"both"`` puts them after the Laplacian (Carvalhaes and de Barros, 2015,
        section 4). The units differ, so scale the outputs unless the next step does.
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
        lambda2: float | str = "auto",
        df: float | None = None,
        stiffness: float = 3,
        sphere: Any = "auto",
        demean: bool | str = "auto",
        neighbors: Any = "small",
        quantity: str = "laplacian",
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
        self.quantity = quantity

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
        X : array-like, shape (n_epochs, n_channels[, n_times]) | mne.Epochs
            Potentials in V. The bad channels of Epochs count as well as those of ``info``.
        y : None
            Not used.

        Returns
        -------
        self : SurfaceLaplacian
            The fitted transformer.
        """
        check_type("info", self.info, mne.Info)
        check_option("quantity", self.quantity, _SUFFIXES)
        options = self._options()
        self._names = list(self.info["ch_names"])
        data = self._read(X, self._names)
        info = self._info_for(X)
        with mne.use_log_level(self.verbose):
            epochs = mne.EpochsArray(
                np.atleast_3d(data), info, proj=False, verbose=False
            )
            laplacian = make_laplacian(self.method, epochs, **options)
        check_amplitude(epochs, laplacian.ch_names)
        self.laplacian_ = laplacian
        self._electrodes = [n for n in self._names if n in laplacian.out_names]
        eeg = names_of_type(self.info, "eeg")
        self._kept = [
            n for n in self._names if n in laplacian.out_names or n not in eeg
        ]
        self._matrix = self._weights(laplacian)
        self.n_features_in_ = len(self._names)
        return self

    def transform(self, X: Any) -> Array:
        """Apply the operator.

        Parameters
        ----------
        X : array-like, shape (n_epochs, n_channels[, n_times]) | mne.Epochs
            Potentials in V. The bad channels of Epochs count as well as those of ``info``.

        Returns
        -------
        outputs : ndarray, shape (n_epochs, n_outputs[, n_times])
            −∇²V in V/m², or the field, as :meth:`get_feature_names_out` names them.
        """
        validation.check_is_fitted(self)
        data = self._read(X, self._names)
        info = self._info_for(X)
        laplacian = self.laplacian_.adapt(info)
        matrix = (
            self._matrix if laplacian is self.laplacian_ else self._weights(laplacian)
        )
        projector = pending_projector(info["projs"], laplacian.ch_names, info["bads"])
        good = np.atleast_3d(data)[:, find_rows(self._names, laplacian.ch_names)]
        check_finite(good.sum(axis=0), laplacian.ch_names)
        estimates = matrix @ projector @ good
        count = len(self._electrodes)
        result = np.atleast_3d(data)[:, find_rows(self._names, self._kept)]
        result[:, find_rows(self._kept, self._electrodes)] = estimates[:, :count]
        if count < len(matrix):
            result = np.concatenate([result, estimates[:, count:]], axis=1)
        return result if data.ndim == 3 else result[..., 0]

    def _info_for(self, X: Any) -> mne.Info:
        """Return ``info``, with the bad channels and the projectors of Epochs."""
        if not isinstance(X, mne.BaseEpochs):
            return self.info
        info = self.info.copy()
        marked = {*info["bads"], *X.info["bads"]}
        info["bads"] = [name for name in info["ch_names"] if name in marked]
        set_info(info, projs=X.info["projs"])
        return info

    def _weights(self, laplacian: Laplacian) -> Array:
        """Return a row for each electrode, for each part of the output in turn."""
        rows = find_rows(laplacian.out_names, self._electrodes)
        parts = [] if self.quantity == "field" else [laplacian.matrix[rows]]
        if self.quantity != "laplacian":
            points = np.array([laplacian.positions[name] for name in self._electrodes])
            field = laplacian.get_matrix(points, "field")
            axes = _carried_axes(unit(points - np.array(laplacian.sphere)[:3]))
            parts += list(np.einsum("aex,exc->aec", axes, field))
        return np.vstack(parts)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the channels of the output.

        Parameters
        ----------
        input_features : None
            Not used.

        Returns
        -------
        names : ndarray of str
            In the order of ``info``. Further components of the field come after them.
        """
        validation.check_is_fitted(self)
        first, *further = _SUFFIXES[self.quantity]
        names = [n + first if n in self._electrodes else n for n in self._kept]
        names += [name + suffix for suffix in further for name in self._electrodes]
        return np.array(names, object)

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
                rule = (
                    f"be left out, since it has no meaning for method={self.method!r}"
                )
                raise BAD_VALUE(name=name, rule=rule, got=repr(given[name]))
        return options

    @staticmethod
    def _read(X: Any, names: list[str]) -> Array:
        if isinstance(X, mne.BaseEpochs):
            check_potentials(X.info)
            X = X.get_data()[:, find_rows(X.ch_names, names)]
        data = validation.check_array(
            X, dtype=float, allow_nd=True, ensure_all_finite=False
        )
        if data.ndim > 3 or data.shape[1] != len(names):
            shape = f"(n_epochs, {len(names)}, n_times)"
            rule = f"have the shape {shape}, with every channel of info, bad ones too"
            raise BAD_VALUE(name="X", rule=rule, got=data.shape)
        return data


def _carried_axes(normals: Array) -> Array:
    """Return x and y, turned as the vertex is turned to each normal: (2, n_points, 3)."""
    halfway = (normals + [0, 0, 1]) / (1 + normals[:, 2:])
    return np.eye(3)[:2, None] - normals.T[:2, :, None] * halfway
