"""Where a rhythm is, or where it changes, in one subject."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import mne
import numpy as np

from .._core import (
    Array,
    Cause,
    Finding,
    Refusal,
    Seed,
    Verbose,
    collect_findings,
    count_of,
    fill_doc,
    make_data_frame,
    verbose,
    warn,
)
from ..heads import MNI305_TO_152, TEMPLATE, make_template_forward
from ..inverse import check_grid, head_error, source_positions
from ..preparation import Baseline, Epocher, Events, TrialOptions, Window
from ..recordings import good_of_type
from ..screening import screen_runs
from ._beamformer import estimate_like, info_for_sources, make_filters, source_power
from ._potentials import Potentials
from ._power_ratio import PowerRatio
from ._rules import Rhythm
from ._spectra import flanks_of, mean_cross_spectra

_ONE_FLANK = Cause(
    "rhythm-one-flank",
    "The band is compared with one side alone, {low:g} to {high:g} Hz, so the slope of "
    "the spectrum is part of the image.",
    "Filter the data more widely, or contrast two `events`.",
)
_FEW_TRIALS = Cause(
    "rhythm-few-trials",
    "With {trials}, the image and its radius mean little.",
    "Record more trials.",
)
_NO_CHANGE = Cause(
    "rhythm-not-significant",
    "Permuted trials give as large a change of power (p = {p_value:.2f}), so the image "
    "may show only noise.",
    "Record more trials, or compare a group.",
)
_WEAK = Cause(
    "no-rhythm-stands-out",
    "No rhythm stands out: the band has at most {decibels:z.1f} dB more power than the "
    "frequencies beside it, so the image may show only noise.",
    "Look for a peak in the spectrum, and choose `band` around it.",
)
_WIDE = Cause(
    "rhythm-not-localised",
    "The peak is uncertain by {radius:.0f} mm, since other locations reach nearly as "
    "high.",
    "Read the whole image, and not its peak.",
)
_NO_RHYTHM = Refusal(
    "rhythm-needs-trials",
    "A rhythm needs a Raw or Epochs, and at most two `events`, got {got}.",
)
_NO_FLANKS = Refusal(
    "rhythm-without-flanks",
    "One condition is imaged against the frequencies 2 to 4 Hz beyond the band, and the "
    "data hold only {low:g} to {high:g} Hz.",
    "Filter them more widely, narrow `band`, or contrast two `events`.",
)


@dataclass(frozen=True, eq=False, repr=False)
class RhythmImage:
    """The result of :func:`locate_rhythm`.

    Attributes
    ----------
    stc : mne.VolSourceEstimate
        In dB: the first condition's power over the second's, or the one condition's power
        in the band over that beside the band.
    label : str
        Which of the two it is, such as ``"left - rest"``.
    band : (float, float)
        In Hz.
    trials : list of int
        The number of trials, blocks or segments in each condition.
    peak : int
        The index of the source with the largest change, or with the clearest rhythm.
    radius : float
        The distance in m from the peak that holds it in 90 % of resamplings of the trials,
        widened for the error of the head.
    p_value : float | None
        For two conditions, how often shuffled trials give as large a change anywhere.
    forward : mne.Forward
        The head.
    warnings : list of str
        What was warned of. Each has its ``code``.
    conditions : list of str
        Their names.
    left_out : list of dict
        How many trials or segments of each condition were left out, for each reason.
    sfreq : float
        The rate of the trials, in Hz.
    segments : float | None
        The seconds in a segment, if blocks or whole recordings were cut into such.
    """

    stc: Any
    label: str
    band: tuple[float, float]
    trials: list[int]
    peak: int
    radius: float
    p_value: float | None
    forward: mne.Forward
    warnings: list[Finding]
    conditions: list[str]
    left_out: list[dict[str, int]]
    sfreq: float
    segments: float | None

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

    def to_data_frame(self) -> Any:
        """Return the row that ``mne-laplace locate --band`` writes.

        Returns
        -------
        table : pandas.DataFrame
            The peak's size, location, radius and p-value. Lengths are in millimetres.
        """
        row = rhythm_row(self)
        return make_data_frame({key: [value] for key, value in row.items()})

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
    events: Events = None,
    window: Window | None = None,
    forward: mne.Forward | None = None,
    baseline: Baseline = "auto",
    reject: float | None = None,
    ica: Any = None,
    sfreq: float | None = None,
    event_column: str | None = None,
    trigger_mask: int | None = None,
    query: str | None = None,
    faults: str | None = None,
    rng: Seed = 0,
    verbose: Verbose = None,
) -> RhythmImage:
    """Image the power of a band with MNE's beamformer, as ``mne-laplace locate`` does.

    A beamformer's power is biased towards depth, so the image is a ratio of powers that
    share one filter. They are those of two conditions. With one condition, the band is
    compared with the frequencies that lie 2 to 4 Hz beyond its edges.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | list
        The potentials. The runs of a list are joined.
    band : (float, float)
        In Hz.
    events : str | list of str | dict | None
        Two conditions to contrast, or one, as for :func:`make_trials`. By default a Raw is
        taken as a whole.
    window : (float, float) | None
        The seconds after each event. By default an event that lasts a second or more is
        used whole.
    %(forward_located)s
    %(trial_options)s
    %(faults_located)s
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
    options = TrialOptions(
        window, baseline, reject, ica, sfreq, event_column, trigger_mask, query=query
    )
    with collect_findings() as heard:
        screened = screen_runs(inst, faults, can_repair=False)
        epocher = Epocher(
            screened.insts, events, options, for_power=True, only_eeg=True
        )
        names = list(epocher.trials)
        if epocher.are_averages or len(names) > 2:
            raise _NO_RHYTHM(got="averages" if epocher.are_averages else names)
        potentials = Potentials(epocher.info, good_of_type(epocher.info, "eeg"))
        spectra = _cross_spectra(epocher, potentials, band)
        warn(*screened.source_findings())
        forward = make_template_forward(potentials.info) if forward is None else forward
        in_band = np.mean([one.mean(axis=0) for one in spectra[: len(names)]], axis=0)
        info = info_for_sources(potentials.info, None)
        weights, template = make_filters(info, forward, in_band)
        powers = [
            np.array([source_power(weights, one) for one in trials])
            for trials in spectra
        ]
        ratio = PowerRatio(powers, is_contrast=len(names) == 2)
        generator = np.random.default_rng(rng)
        spread = ratio.spread(source_positions(forward)[1], generator)
        p_value = ratio.p_value(generator) if ratio.is_contrast else None
        radius = math.hypot(spread, head_error(forward)[0], Rhythm.BEAMFORMER_ERROR)
        _warn_of_doubts(ratio, p_value, radius)
    warn(*heard)
    return RhythmImage(
        estimate_like(template, ratio.decibels),
        " - ".join(names),
        (band[0], band[1]),
        [len(one) for one in powers[: len(names)]],
        ratio.peak,
        radius,
        p_value,
        forward,
        heard,
        names,
        [epocher.left_out(name) for name in names],
        epocher.info["sfreq"],
        epocher.segments,
    )


def _cross_spectra(
    epocher: Epocher, potentials: Potentials, band: tuple[float, float]
) -> list[Array]:
    """Return each trial's in two conditions, or in one condition's band and its flanks."""
    info = potentials.info
    is_contrast = len(epocher.trials) == 2

    def trials(name: str) -> Iterator[Iterator[Array]]:
        # The segments of a block are alike, so a test must shuffle whole blocks.
        for _, own in groupby(
            epocher.stream(name),
            lambda pair: (pair[0].run, pair[0].onset) if is_contrast else pair[0],
        ):
            yield (potentials(data) for _, data in own)

    if is_contrast:
        return [
            mean_cross_spectra(trials(name), info["sfreq"], [band])[0]
            for name in epocher.trials
        ]
    (name,) = epocher.trials
    flanks = flanks_of(band, info, len(epocher.times))
    spectra = mean_cross_spectra(trials(name), info["sfreq"], [band, *flanks])
    if not flanks:
        raise _NO_FLANKS(low=info["highpass"], high=info["lowpass"])
    if len(flanks) == 1:
        warn(_ONE_FLANK(low=flanks[0][0], high=flanks[0][1]))
    return spectra


def _warn_of_doubts(ratio: PowerRatio, p_value: float | None, radius: float) -> None:
    fewest = min(map(len, ratio.powers))
    if fewest < Rhythm.FEW_TRIALS:
        warn(_FEW_TRIALS(trials=count_of(fewest, "trial"), severity=-fewest))
    elif p_value is not None and p_value > 0.05:
        warn(_NO_CHANGE(p_value=p_value, severity=p_value))
    elif not ratio.is_contrast and ratio.decibels.max() < Rhythm.STANDS_OUT:
        warn(_WEAK(decibels=ratio.decibels.max()))
    elif radius > Rhythm.WIDEST:
        warn(_WIDE(radius=1e3 * radius, severity=radius))


def rhythm_row(image: RhythmImage) -> dict[str, Any]:
    """Return the row of the table of a rhythm, with locations in mm."""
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
    row |= {"radius": 1e3 * image.radius, "p_value": image.p_value}
    return row | {"warnings": " | ".join(image.warnings)}
