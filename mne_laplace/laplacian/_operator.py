"""The Laplacian: a matrix with labelled rows and columns."""

from collections.abc import Collection, Sequence
from copy import copy as shallow_copy
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    GCV,
    Array,
    Cause,
    FileName,
    Finding,
    Recording,
    Refusal,
    Verbose,
    check_option,
    check_points,
    count_of,
    fill_doc,
    list_names,
    make_data_frame,
    verbose,
    warn,
)
from ..electrodes import check_potentials, locations
from ..recordings import (
    check_amplitude,
    check_recording,
    find_rows,
    info_of,
    names_of_type,
    pending_projector,
    read_all,
    readable,
)
from ..screening import MIN_SCREENED, FaultSpan, Repairs
from ._coverage import coverage_findings
from ._estimator import QUANTITIES, Estimator, Fit, SurfaceFit
from ._filling import fill_spans
from ._layout import Layout
from ._paragraph import at_floor, write_methods
from ._row_map import ChannelMap
from ._rules import Coverage
from ._saving import pack, write_laplacian
from ._spectra import is_spectral, transform_coefficients, transform_cross_spectra
from ._transform import (
    replace_all,
    transform_covariance,
    transform_forward,
    transform_recording,
)

_MARKED_BAD = Refusal(
    "bads-refused",
    "Channels {names} are marked bad.",
    "Use `bads='estimate'` or `bads='drop'`.",
)
_NO_OUTPUT = Refusal(
    "no-output", "Every output channel is bad.", "Use `bads='estimate'`."
)
_NO_SURFACE = Refusal(
    "needs-a-surface",
    "{purpose} needs a spline, and this is a {method} Laplacian.",
    "Use `make_spline_laplacian` or `make_adaptive_laplacian`.",
)
_UNKNOWN_CHANNELS = Refusal(
    "channels-not-in-laplacian",
    "The Laplacian was made without channels {names}.",
    "Remove them with `drop_channels`, or make it from this recording.",
)
_ARRAY_SHAPE = Refusal(
    "array-shape",
    "An array needs the shape (..., {count}, n_times), and this one has {shape}.",
    "Give it the rows of the Laplacian's ch_names, which has no bad channels. One map "
    "needs an axis of time too.",
)
_LEFT_OUT = Refusal(
    "channels-left-out",
    "Channels {names} are missing from the {kind}, and the Laplacian needs them.",
    "If MNE left them out as bad, apply `laplacian.adapt(recording)`, which does without "
    "them. Otherwise compute it for all the Laplacian's ch_names.",
)
_NO_NOISE = Refusal(
    "no-learned-noise",
    "A {method} Laplacian learns no noise.",
    "Use `make_adaptive_laplacian` or `find_bad_electrodes`.",
)
_MOVED = Cause(
    "electrodes-moved",
    "Electrodes lie up to {shift:.0f} mm from where they were when the Laplacian was "
    "made, and the old positions are used.",
    "To use the new ones, make a Laplacian from this recording, with the same `lambda2`.",
)


class Laplacian:
    """A surface Laplacian, ready to apply to any data from the same electrodes.

    Make one with :func:`make_spline_laplacian`, :func:`make_adaptive_laplacian`,
    :func:`make_grid_laplacian`, :func:`make_hjorth_laplacian` or :func:`read_laplacian`.

    Attributes
    ----------
    matrix : ndarray, shape (n_outputs, n_channels)
        Maps potentials in V to −∇²V, which is positive over a source.
    ch_names : list of str
        The columns of ``matrix``: the good channels.
    out_names : list of str
        The rows of ``matrix``.
    method : str
        The spline's kernel, ``"adaptive"``, ``"grid"``, ``"hjorth"`` or ``"shaft"``.
    units : "V/m2" | "V"
        The unit of the output.
    lambda2 : float | None
        A spline's smoothing: what is added to the diagonal of its kernel matrix.
    df : float | None
        The effective degrees of freedom. A stencil has none.
    sphere : tuple of float | None
        The centre and radius (x, y, z, r) of the head, in metres. A stencil has none.
    surface : "sphere" | "ellipsoid" | "mesh" | None
        The scalp on which it can be evaluated between electrodes. A stencil has none.
    positions : dict
        The position in metres of each electrode, good or bad, by name.
    noise : dict | None
        The standard deviation in V that an adaptive Laplacian learned for each good
        electrode. It includes what the model of the head cannot explain.
    gcv : GCV | None
        The cross-validation curve, if it chose the smoothing.
    suspects : dict
        The reason for each electrode that looked bad though the recording did not mark
        it. GCV leaves these out, and with ``faults`` so does the operator.
    repairs : dict
        What ``faults`` repairs, for ``"bridges"``, ``"swaps"`` and ``"spans"`` each: the
        groups, the pairs, and (channel, kind, start, stop) with the seconds since the
        acquisition began.
    """

    def __init__(
        self,
        estimator: Estimator,
        layout: Layout,
        gcv: GCV | None = None,
        fit: Fit | None = None,
    ) -> None:
        good = layout.good
        if layout.bad_rule == "raise" and not good.all():
            raise _MARKED_BAD(names=layout.pick(~good))
        self._estimator = estimator
        self._layout = layout
        self.gcv = gcv
        self._fit = fit or estimator.fit(layout)
        self.suspects: dict[str, str] = {}
        self.repairs: dict[str, list[Any]] = {
            "bridges": list(layout.repairs.bridges),
            "swaps": list(layout.repairs.swaps),
            "spans": [span[:4] for span in layout.repairs.spans],
        }
        self.method = estimator.method
        self.units = estimator.units
        self.lambda2 = estimator.lambda2
        self.df = self._fit.df
        self.surface = estimator.surface
        head = estimator.sphere
        self.sphere = None if head is None else (*head.center.tolist(), head.radius)
        self.positions = dict(zip(layout.names, layout.positions.copy()))
        outputs = (good | (layout.bad_rule == "estimate")) & estimator.reach(layout)
        if not outputs.any():
            raise _NO_OUTPUT()
        self.matrix = self._fit.rows(outputs)
        self.ch_names = layout.pick(good)
        self.out_names = layout.pick(outputs)
        noise = self._fit.noise
        self.noise = None if noise is None else dict(zip(self.ch_names, noise.tolist()))

    def __repr__(self) -> str:
        size = f"{len(self.ch_names)} -> {len(self.out_names)} channels"
        if self.lambda2 is not None:
            chosen = (
                " at the floor" if at_floor(self) else " by GCV" if self.gcv else ""
            )
            size += f", lambda2 {self.lambda2:.3g}{chosen}"
        if self.df is not None:
            size += f", df {self.df:.2f}"
        for kind, repaired in self.repairs.items():
            size += f", {count_of(len(repaired), kind[:-1])}" if repaired else ""
        return f"<Laplacian | {self.method}, {size}>"

    @verbose
    def apply(
        self,
        inst: Any,
        *,
        copy: bool = True,
        preload: bool = True,
        bad_spans: str = "widen",
        verbose: Verbose = None,
    ) -> Any:
        """Turn potentials into current source density.

        Channels are matched by name, and those of other types pass through. If
        ``inst`` marks further channels bad, the operator is rebuilt without them,
        with the same smoothing. A bad channel that was estimated is no longer
        marked bad. Inactive EEG projectors are applied first, and all EEG
        projectors are then removed, since they do not hold for the output. A dropout,
        rail or pop is estimated where the recording annotates it, and one that ``faults``
        found wherever the data show it.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | ndarray | list
            The potentials, or a list of anything that this takes. It also takes their
            :class:`~mne.Covariance`, :class:`~mne.Forward` and
            :class:`~mne.time_frequency.CrossSpectralDensity`, and a Spectrum or TFR
            with ``output="complex"``. Power has lost its phases, and is refused. MNE
            leaves bad channels out of most of these. If this operator uses such a
            channel, apply the one that :meth:`adapt` gives for the recording.

            An array has the shape (..., n_channels, n_times), in V and in the order of
            ``ch_names``. It is only multiplied by ``matrix``, into a new array: it gets
            no repairs of spans and no projectors, and its values are not checked.
        %(copy)s
        preload : bool
            If False, a Raw is transformed piece by piece when it is read, so that
            ``apply(raw, preload=False).save(...)`` needs little memory.
        %(bad_spans)s
        %(verbose)s

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | ndarray | list
            −∇²V in V/m², of the kind that was given, in channels of type ``csd``. The
            channels of a forward model keep their type, so that MNE can save it. The
            rows of an array are ``out_names``.
        """
        if isinstance(inst, np.ndarray):
            if inst.ndim < 2 or inst.shape[-2] != len(self.ch_names):
                raise _ARRAY_SHAPE(count=len(self.ch_names), shape=inst.shape)
            if inst.dtype.kind not in "fciu" or isinstance(inst, np.ma.MaskedArray):
                got = f"{type(inst).__name__} of {inst.dtype}"
                raise BAD_TYPE(name="inst", kind="a plain array of numbers", got=got)
            return self.matrix @ inst
        check_option("bad_spans", bad_spans, ("widen", "estimate"))
        is_list = isinstance(inst, list | tuple)
        if not preload and not (copy and (is_list or isinstance(inst, mne.io.BaseRaw))):
            rule = "be True, except for a Raw with copy=True"
            raise BAD_VALUE(name="preload", rule=rule, got=preload)
        if is_list:
            each = [self.apply(x, preload=preload, bad_spans=bad_spans) for x in inst]
            return each if copy else replace_all(inst, each)
        if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
            return self._apply_to_derived(inst, copy)
        adapted = self.adapt(inst.info)
        change = adapted._map(inst.info["projs"], inst.info["bads"])
        if adapted.noise is not None:  # only a learned model has something to check
            annotated, _ = adapted._layout.annotate(inst)
            adapted._fit.check(annotated, adapted.ch_names)
        return transform_recording(
            inst, change, copy=copy, preload=preload, bad_spans=bad_spans
        )

    @verbose
    def smooth(
        self,
        inst: Recording,
        *,
        copy: bool = True,
        bad_spans: str = "widen",
        verbose: Verbose = None,
    ) -> Recording:
        """Replace potentials by the model's fit to them.

        This is eq. 48 of Carvalhaes and de Barros (2015). It keeps the reference.
        Bad channels and projectors are treated as in :meth:`apply`.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The potentials.
        %(copy)s
        %(bad_spans)s
        %(verbose)s

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The smoothed potentials, in V.
        """
        check_recording(inst)
        adapted = self.adapt(inst.info)
        check_option("bad_spans", bad_spans, ("widen", "estimate"))
        change = adapted._map(inst.info["projs"], inst.info["bads"], smooth=True)
        return transform_recording(inst, change, copy=copy, bad_spans=bad_spans)

    def adapt(
        self, inst: Recording | mne.Info, bads: Collection[str] = ()
    ) -> "Laplacian":
        """Return the operator that :meth:`apply` uses for a recording.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Info
            A recording from these electrodes.
        bads : list of str
            Channels to leave out besides those that ``inst`` marks bad.

        Returns
        -------
        laplacian : Laplacian
            This one, or if it uses a bad channel, one with the same smoothing that
            does not.
        """
        bads = [bads] if isinstance(bads, str) else bads
        info = info_of(inst)
        check_potentials(info)
        layout = self._layout
        present = names_of_type(info, layout.ch_type)
        known = {*layout.names, *layout.unused}
        adapted, findings = self._without({*info["bads"], *bads})
        find_rows(present, adapted.ch_names, f"{layout.ch_type.upper()} data")
        if unknown := [name for name in present if name not in known]:
            raise _UNKNOWN_CHANNELS(names=unknown)
        ours = layout.positions[adapted._layout.good]
        shift = np.linalg.norm(locations(info, adapted.ch_names) - ours, axis=1)
        if (shift > Coverage.MOST_SHIFT).any():
            largest = 1e3 * np.nanmax(shift)
            findings.append(_MOVED(shift=largest, severity=largest))
        warn(*findings)
        return adapted

    @fill_doc
    def get_matrix(self, points: Any, quantity: str = "laplacian") -> Array:
        """Return the matrix that evaluates the fit anywhere on the scalp.

        Parameters
        ----------
        points : array-like, shape (n_points, 3)
            Head coordinates in metres. They are projected onto the surface.
        %(quantity)s

        Returns
        -------
        matrix : ndarray, shape (n_points, n_channels) or (n_points, 3, n_channels)
            Weights on ``ch_names``. The field has three components.
        """
        check_option("quantity", quantity, QUANTITIES)
        fit = self._surface_fit("Evaluation between electrodes")
        points = check_points("points", points)
        sphere = np.array(self.sphere)
        distance = np.linalg.norm(points - sphere[:3], axis=1) / sphere[3]
        if distance.min() < 0.3 or distance.max() > 3:
            raise BAD_VALUE(
                name="points",
                rule="lie near the scalp, in head coordinates and in metres",
                got=f"{distance.min():.2g} to {distance.max():.2g} radii from its centre",
            )
        return fit.matrix(points, quantity)

    @verbose
    def evaluate(
        self,
        inst: Recording,
        points: Any = None,
        quantity: str = "laplacian",
        *,
        verbose: Verbose = None,
    ) -> Array:
        """Evaluate the fit to some data anywhere on the scalp.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            The potentials.
        points : array-like, shape (n_points, 3) | None
            Head coordinates in metres. By default, the positions of ``out_names``.
        %(quantity)s
        %(verbose)s

        Returns
        -------
        values : ndarray, shape ([n_epochs,] n_points, [3,] n_times)
            The field has three components, in head coordinates.
        """
        inst = readable(inst)
        adapted = self.adapt(inst.info)
        if points is None:
            points = [self.positions[name] for name in self.out_names]
        matrix = adapted.get_matrix(points, quantity)
        names = adapted.ch_names
        info = inst.info
        matrix = matrix @ pending_projector(info["projs"], names, info["bads"])
        data = read_all(estimate_spans(inst, adapted), names)
        check_amplitude(inst, names)
        return matrix @ (data[..., None, :, :] if quantity == "field" else data)

    @verbose
    def save(
        self, fname: FileName, *, overwrite: bool = False, verbose: Verbose = None
    ) -> None:
        """Save to a file that :func:`read_laplacian` reads.

        Parameters
        ----------
        fname : path-like
            The name, ending in ``.npz``.
        %(overwrite)s
        %(verbose)s
        """
        write_laplacian(*pack_laplacian(self), fname, overwrite)

    def describe(self, inst: Recording | mne.Info | None = None) -> str:
        """Write the paragraph for a paper's methods, with its references.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Info | None
            A recording that it was applied to, whose further bad channels are then named.

        Returns
        -------
        text : str
            The estimator, smoothing, sphere, electrodes left out and versions. After an
            empty line comes a line for each paper to cite.
        """
        used = self if inst is None else self.adapt(inst)
        return write_methods(used, used._estimator, used._layout)

    def to_data_frame(self) -> Any:
        """Return the matrix with its labels.

        Returns
        -------
        table : pandas.DataFrame
            A row for each output and a column for each input.
        """
        table = make_data_frame(dict(zip(self.ch_names, self.matrix.T)))
        return table.set_axis(self.out_names)

    @fill_doc
    def plot(
        self, ch_name: str | None = None, *, axes: Any = None, show: bool = True
    ) -> Any:
        """Plot the weights that make one output channel.

        Parameters
        ----------
        ch_name : str | None
            The output channel. By default, the most central one.
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_weights

        places = dict(zip(self._layout.names, self._estimator.places(self._layout)))
        return plot_weights(self, places, ch_name, axes, show)

    @fill_doc
    def plot_noise(self, *, axes: Any = None, show: bool = True) -> Any:
        """Plot the noise that an adaptive Laplacian learned, and name the noisiest.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_noise

        if self.noise is None:
            raise _NO_NOISE(method=self.method)
        return plot_noise(self.noise, self.positions, axes, show)

    def _apply_to_derived(self, inst: Any, copy: bool) -> Any:
        """Do :meth:`apply` for what is computed from potentials, or models them."""
        if isinstance(inst, mne.Covariance):
            adapted, findings = self._without(inst["bads"])
            adapted._check_inputs(inst)
            warn(*findings)
            change = adapted._map(inst["projs"], inst["bads"])
            return transform_covariance(inst, change, copy)
        if isinstance(inst, mne.Forward):
            adapted = self.adapt(inst["info"])
            # A model has its channels at their own positions, and so no swap to undo.
            change = replace(adapted._map(), inputs=recorded_sites(adapted))
            return transform_forward(inst, change, copy)
        if isinstance(inst, mne.time_frequency.CrossSpectralDensity):
            self._check_inputs(inst)
            return transform_cross_spectra(inst, self._map(inst.projs), copy)
        if not is_spectral(inst):
            kind = "a Raw, Epochs or Evoked, an array, or another kind that apply lists"
            raise BAD_TYPE(name="inst", kind=kind, got=type(inst).__name__)
        self._check_inputs(inst, inst.info["bads"])
        change = self.adapt(inst.info)._map(inst.info["projs"], inst.info["bads"])
        return transform_coefficients(inst, change, copy)

    def _check_inputs(self, derived: Any, bads: Collection[str] = ()) -> None:
        """Refuse what lacks channels, since it does not say whether they were bad."""
        known = {*derived.ch_names, *bads}
        if missing := [name for name in self.ch_names if name not in known]:
            raise _LEFT_OUT(names=missing, kind=type(derived).__name__)

    def _surface_fit(self, purpose: str) -> SurfaceFit:
        if not isinstance(self._fit, SurfaceFit):
            raise no_surface(self, purpose)
        return self._fit

    def _without(self, bads: Collection[str]) -> tuple["Laplacian", list[Finding]]:
        """Return this operator, rebuilt if it uses any of the bad channels."""
        extra = [name for name in self.ch_names if name in bads]
        if not extra:
            return self, []
        logger.info(f"Rebuilding the Laplacian without bad {list_names(extra)}")
        good = self._layout.good & ~np.isin(self._layout.names, extra)
        rebuilt = Laplacian(self._estimator, replace(self._layout, good=good), self.gcv)
        rebuilt.suspects = {
            k: why for k, why in self.suspects.items() if k not in extra
        }
        return rebuilt, coverage_findings(rebuilt._layout)

    def _map(
        self, projs: Sequence[Any] = (), bads: Sequence[str] = (), smooth: bool = False
    ) -> ChannelMap:
        without = partial(self._weights, list(projs), list(bads), smooth)
        return ChannelMap(
            without(frozenset()),
            self.ch_names,
            self.out_names,
            {*self._layout.names, *self._layout.unused},
            "potential" if smooth else "csd" if self.units == "V/m2" else "derivation",
            without,
            self._layout,
        )

    def _weights(
        self, projs: list[Any], bads: list[str], smooth: bool, skipped: frozenset[str]
    ) -> Array:
        """Return the map from ``ch_names`` to ``out_names`` that does without some."""
        layout = self._layout
        fit = self._fit
        if skipped and not (smooth or projs) and isinstance(fit, SurfaceFit):
            # This is far quicker than a new fit, which counts if there are many spans.
            bridged = skipped.intersection(chain(*layout.repairs.bridges))
            gone = np.array([name in skipped for name in self.ch_names])
            enough = (~gone).sum() >= MIN_SCREENED
            if enough and not bridged and (filling := fit.filling(gone)) is not None:
                return self.matrix @ filling
        outputs = np.isin(layout.names, self.out_names)
        if skipped:
            layout = replace(
                layout, good=layout.good & ~np.isin(layout.names, list(skipped))
            )
            fit = self._estimator.fit(layout)
        if not smooth:
            matrix = fit.rows(outputs) if skipped else self.matrix
        elif isinstance(fit, SurfaceFit):
            matrix = fit.matrix(layout.positions[outputs], "potential")
            # The smoother is exact where a channel is an electrode at its own position.
            grouped = replace(layout.repairs, spans=()).channels
            plain = layout.good & ~np.isin(layout.names, list(grouped))
            matrix[plain[outputs]] = fit.smoother[plain[layout.good]]
        else:
            raise no_surface(self, "smooth")
        weights = np.zeros(self.matrix.shape)
        projector = pending_projector(
            projs, layout.pick(layout.good), [*bads, *skipped]
        )
        weights[:, layout.good[self._layout.good]] = matrix @ projector
        return weights


def no_surface(laplacian: Laplacian, purpose: str) -> Exception:
    """Return the error for asking a stencil for values between its electrodes."""
    return _NO_SURFACE(purpose=purpose, method=laplacian.method)


def pack_laplacian(laplacian: Laplacian) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return a header for JSON and arrays, from which `unpack_laplacian` makes it again."""
    return pack(laplacian, laplacian._estimator, laplacian._layout)


def recorded_sites(laplacian: Laplacian) -> list[str]:
    """Return the electrode that each input has recorded, which differs for a swap."""
    return [laplacian._layout.repairs.site_of(name) for name in laplacian.ch_names]


def repairs_in(laplacian: Laplacian) -> Repairs:
    """Return what an operator repairs."""
    return laplacian._layout.repairs


def estimator_of(laplacian: Laplacian) -> str:
    """Name the estimator, as a paper would."""
    return laplacian._estimator.describe()


def without_spans(laplacian: Laplacian) -> Laplacian:
    """Return the operator for data that annotate their own spans, or are rid of them."""
    return with_own_spans(laplacian, ()) if laplacian.repairs["spans"] else laplacian


def with_own_spans(laplacian: Laplacian, spans: tuple[FaultSpan, ...]) -> Laplacian:
    """Return the operator for the data in which these spans, and no others, were found."""
    own = shallow_copy(laplacian)
    repairs = replace(repairs_in(own), spans=spans)
    own._layout = replace(own._layout, repairs=repairs, is_for_own_data=bool(spans))
    own.repairs = own.repairs | {"spans": [span[:4] for span in spans]}
    return own


def estimate_spans(inst: Recording, laplacian: Laplacian) -> Recording:
    """Return potentials with their bad spans estimated, if the operator has a surface."""
    if not isinstance(laplacian._fit, SurfaceFit):
        return inst
    return fill_spans(inst, laplacian._estimator, laplacian._layout, laplacian.ch_names)
