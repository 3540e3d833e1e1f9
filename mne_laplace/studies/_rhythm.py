"""Where a rhythm is, or where it changes, in one subject."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._core import (
    Array,
    Seed,
    Verbose,
    collect_warnings,
    count_of,
    fill_doc,
    list_names,
    verbose,
    warn,
)
from ..heads import MNI305_TO_152, TEMPLATE, make_template_forward
from ..inverse import check_grid, source_positions
from ..preparation import Window
from ..recordings import as_recordings
from ._beamformer import estimate_like, info_for_sources, make_filters, source_power
from ._spectra import band_covariance, fourier_terms
from ._trials import Runs, all_bads

_DRAWS = 500  # of the trials, for the p-value and for the radius
_HEAD_ERROR = {
    True: 0.03,
    False: 0.015,
}  # m that hold 90 %, on the template and on another
_WIDEST = 0.06  # m; a larger radius spans several lobes
_FEW_TRIALS = 5  # in a condition; fewer allow no test


@dataclass(frozen=True, eq=False, repr=False)
class RhythmImage:
    """The result of :func:`locate_rhythm`.

    Attributes
    ----------
    stc : mne.VolSourceEstimate
        In dB: the first condition's power over the second's, or the one condition's power
        over that of the median source.
    label : str
        Which of the two it is, such as ``"left - rest"``.
    band : (float, float)
        In Hz.
    trials : list of int
        The number of trials, or of segments of 2 s, in each condition.
    peak : int
        The index of the source with the largest change, or with the most power.
    radius : float
        The distance in m from the peak that holds it in 90 % of resamplings of the trials,
        widened for the error of the head.
    p_value : float | None
        For two conditions, how often shuffled trials give as large a change anywhere.
    forward : mne.Forward
        The head.
    warnings : list of str
        What was warned of.
    """

    stc: Any
    label: str
    band: tuple[float, float]
    trials: list[int]
    peak: int
    radius: float
    p_value: float | None
    forward: mne.Forward
    warnings: list[str]

    def __repr__(self) -> str:
        return (
            f"<RhythmImage | {self.label}, {self.band[0]:g} to {self.band[1]:g} Hz, "
            f"{self.stc.data[self.peak, 0]:.1f} dB at its peak>"
        )

    @property
    def positions(self) -> Array:
        """Those of the sources in the head model's MRI frame, in m."""
        return source_positions(self.forward)[1]

    @property
    def mni152(self) -> Array | None:
        """The same in MNI152 and in mm, on the template head."""
        if self.stc.subject != TEMPLATE:
            return None
        return mne.transforms.apply_trans(MNI305_TO_152, 1e3 * self.positions)

    @fill_doc
    def plot(self, *, show: bool = True) -> Any:
        """Plot the sources that reach half of the peak, and the peak with its radius.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_rhythm

        return plot_rhythm(self, show)


@verbose
def locate_rhythm(
    inst: Any,
    band: tuple[float, float],
    *,
    events: str | Sequence[str] | None = None,
    window: Window | None = None,
    forward: mne.Forward | None = None,
    reject: float | None = None,
    rng: Seed = 0,
    verbose: Verbose = None,
) -> RhythmImage:
    """Image the power of a band with MNE's beamformer, as ``mne-laplace locate`` does.

    Two conditions share one filter, so that its bias towards some depths cancels in their
    ratio. The image of one condition keeps that bias, and is much less sure.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | list
        The potentials. The runs of a list are joined.
    band : (float, float)
        In Hz.
    events : str | list of str | None
        Two conditions to contrast, or one. By default a Raw is taken as a whole.
    window : (float, float) | None
        The seconds after each event.
    %(forward_located)s
    %(reject)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    image : RhythmImage
        The image, with its peak and how far to trust it.

    References
    ----------
    %(Van1997)s

    Examples
    --------
    %(example_evoked)s
    %(example_forward)s
    >>> rhythm = np.sin(2 * np.pi * 10 * np.arange(2000) / 100)
    >>> field, _ = ml.simulation.simulate_evoked(
    ...     info, place, [0, 1e-8, 0], rhythm, snr=1, rng=0
    ... )
    >>> raw = mne.io.RawArray(field.data, info)
    >>> image = ml.locate_rhythm(raw, (8, 12), forward=forward)
    >>> bool(np.linalg.norm(image.positions[image.peak] - place) < image.radius)
    True
    """
    check_grid(forward)
    insts = as_recordings(inst)
    with collect_warnings() as heard:
        runs = Runs(insts, all_bads(insts, None), None)
        names = runs.conditions(events)
        if runs.are_averages or len(names) > 2:
            raise ValueError(
                "A rhythm needs a Raw or Epochs, and at most two events, got "
                f"{'averages' if runs.are_averages else list_names(map(str, names))}."
            )
        sfreq = runs.info["sfreq"]
        groups = [
            np.array(
                [
                    band_covariance(fourier_terms(data, sfreq, band)[0])
                    for data, _, _ in runs.trials(name, window, reject, baseline=False)
                ]
            )
            for name in names
        ]
        forward = make_template_forward(runs.info) if forward is None else forward
        mean = np.mean([one.mean(axis=0) for one in groups], axis=0)
        weights, template = make_filters(
            info_for_sources(runs.info, None), forward, mean
        )
        powers = [
            np.array([source_power(weights, one) for one in group]) for group in groups
        ]
        generator = np.random.default_rng(rng)
        values = _decibels([one.mean(axis=0) for one in powers])
        peak = int(_size(values, len(powers)).argmax())
        spread = _spread(powers, source_positions(forward)[1], peak, generator)
        p_value = _shuffle(powers, generator) if len(powers) == 2 else None
        radius = float(np.hypot(spread, _HEAD_ERROR[template.subject == TEMPLATE]))
        _warn_of_doubts(p_value, radius, min(map(len, powers)))
    for text in heard:
        warn(text)
    return RhythmImage(
        estimate_like(template, values),
        " - ".join(name or "rest" for name in names),
        (band[0], band[1]),
        [len(one) for one in powers],
        peak,
        radius,
        p_value,
        forward,
        heard,
    )


def _decibels(means: Sequence[Array]) -> Array:
    """Return the first power over the second, or over its own median source."""
    below = means[1] if len(means) == 2 else np.median(means[0], axis=-1, keepdims=True)
    return 10 * np.log10(means[0] / below)


def _size(values: Array, n_conditions: int) -> Array:
    return np.abs(values) if n_conditions == 2 else values


def _spread(
    powers: list[Array], positions: Array, peak: int, rng: np.random.Generator
) -> float:
    """Return how far the peak moves in nine of ten resamplings of the trials."""
    means = [
        rng.multinomial(len(one), np.full(len(one), 1 / len(one)), _DRAWS)
        @ one
        / len(one)
        for one in powers
    ]
    peaks = _size(_decibels(means), len(powers)).argmax(axis=1)
    return float(
        np.quantile(np.linalg.norm(positions[peaks] - positions[peak], axis=1), 0.9)
    )


def _shuffle(powers: list[Array], rng: np.random.Generator) -> float:
    both = np.vstack(powers)
    true = np.arange(len(both)) < len(powers[0])
    labels = np.r_[[true], rng.permuted(np.tile(true, (_DRAWS, 1)), axis=1)]
    means = [side @ both / side[0].sum() for side in (labels, ~labels)]
    largest = np.abs(_decibels(means)).max(axis=1)
    return float(np.mean(largest >= largest[0]))


def _warn_of_doubts(p_value: float | None, radius: float, fewest: int) -> None:
    if fewest < _FEW_TRIALS:
        warn(f"With {count_of(fewest, 'trial')}, the image and its radius mean little.")
    elif p_value is not None and p_value > 0.05:
        warn(
            f"Shuffled trials give as large a change of power (p = {p_value:.2f}), so the "
            "image may show only noise. Record more trials, or compare a group."
        )
    elif radius > _WIDEST:
        warn(
            f"The peak is uncertain by {1e3 * radius:.0f} mm, since other places "
            "reach nearly as high. Read the whole image, and not its peak."
        )


def rhythm_row(image: RhythmImage) -> dict[str, Any]:
    """Return the row of the table of a rhythm, with places in mm."""
    row: dict[str, Any] = {"format": 1, "contrast": image.label}
    row |= {"low": float(image.band[0]), "high": float(image.band[1])}
    row |= {
        "trials": sum(image.trials),
        "peak_db": float(image.stc.data[image.peak, 0]),
    }
    for frame, points in (("mri", 1e3 * image.positions), ("mni152", image.mni152)):
        if points is not None:
            row |= {
                f"{frame}_{axis}": float(one)
                for axis, one in zip("xyz", points[image.peak])
            }
    return row | {"radius": 1e3 * image.radius, "p_value": image.p_value}
