"""Recordings of dipoles in a spherical head."""

from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    FileName,
    Refusal,
    Seed,
    Verbose,
    check_count,
    check_number,
    check_points,
    fill_doc,
    unit,
    verbose,
)
from ..electrodes import OLD_NAMES, electrode_names, read_positions, resolve_montage
from ..heads import SphereModel
from ..recordings import find_rows, mark_csd

_PROJECTED = Refusal(
    "simulation-with-projectors",
    "`info` has active projectors, which simulated data would not obey.",
    "Use `make_info(info.get_montage(), info['sfreq'])`.",
)


@verbose
def make_info(
    montage: FileName | mne.channels.DigMontage = "biosemi64",
    sfreq: float = 250.0,
    *,
    verbose: Verbose = None,
) -> mne.Info:
    """Make the Info of a recording with every electrode of a montage.

    Parameters
    ----------
    montage : str | path-like | mne.channels.DigMontage
        A built-in name, a position file or a montage. Of two names for one site,
        such as T3 and T7, the modern one is used.
    sfreq : float
        The sampling rate in Hz.
    %(verbose)s

    Returns
    -------
    info : mne.Info
        EEG channels with positions.
    """
    cap = resolve_montage(montage)
    names = [name for name in cap.ch_names if OLD_NAMES.get(name) not in cap.ch_names]
    return mne.create_info(names, sfreq, "eeg").set_montage(cap)


@fill_doc
def draw_dipoles(
    bem: SphereModel | mne.bem.ConductorModel,
    n_dipoles: int,
    *,
    eccentricity: tuple[float, float] = (0.6, 0.85),
    rng: Seed = None,
) -> tuple[Array, Array]:
    """Draw dipoles of 10 nA·m and any orientation in the upper half of a head.

    Parameters
    ----------
    bem : SphereModel | mne.bem.ConductorModel
        The spherical head.
    n_dipoles : int
        How many to draw.
    eccentricity : (float, float)
        The range of their distance from the centre, in head radii.
    %(rng)s

    Returns
    -------
    positions : ndarray, shape (n_dipoles, 3)
        In metres.
    moments : ndarray, shape (n_dipoles, 3)
        In A·m.
    """
    head = SphereModel.from_bem(bem)
    generator = np.random.default_rng(rng)
    low = check_number("eccentricity", eccentricity[0], 0)
    high = check_number("eccentricity", eccentricity[1], low, head.relative_radii[0])
    directions, moments = unit(
        generator.normal(size=(2, check_count("n_dipoles", n_dipoles), 3))
    )
    directions[:, 2] = np.abs(directions[:, 2])
    distance = head.radius * generator.uniform(low, high, (n_dipoles, 1))
    return head.center + distance * directions, 1e-8 * moments


@verbose
def simulate_evoked(
    info: mne.Info,
    positions: Any,
    moments: Any,
    waveforms: Any = None,
    *,
    bem: SphereModel | mne.bem.ConductorModel | None = None,
    snr: float | None = None,
    tmin: float = 0.0,
    rng: Seed = None,
    verbose: Verbose = None,
) -> tuple[mne.EvokedArray, mne.EvokedArray]:
    """Simulate the potentials of dipoles, together with their exact Laplacian.

    Parameters
    ----------
    %(info_simulated)s
    positions : array-like, shape (n_dipoles, 3)
        In head coordinates, in metres.
    moments : array-like, shape (n_dipoles, 3)
        In A·m.
    waveforms : array-like, shape (n_dipoles, n_times) | None
        The factor on each moment over time. By default, one sample of 1.
    %(bem_simulated)s
    %(snr)s
    tmin : float
        The time of the first sample in seconds.
    rng : int | numpy.random.Generator | None
        The source of the noise.
    %(verbose)s

    Returns
    -------
    potentials : mne.Evoked
        In V, with noise.
    laplacian : mne.Evoked
        The exact −∇²V in V/m², without noise.
    """
    names = electrode_names(info)
    info = mne.pick_info(info, find_rows(info["ch_names"], names))
    if any(proj["active"] for proj in info["projs"]):
        raise _PROJECTED()
    head = (
        SphereModel.from_electrodes(info) if bem is None else SphereModel.from_bem(bem)
    )
    electrodes = read_positions(info, names, max_extent=4 * head.radius)
    positions = check_points("positions", positions)
    moments = check_points("moments", moments)
    waves = (
        np.ones((len(moments), 1)) if waveforms is None else np.atleast_2d(waveforms)
    )
    if not len(positions) == len(moments) == len(waves) or not np.isfinite(waves).all():
        raise BAD_VALUE(
            name="positions, moments and waveforms",
            rule="have one finite row for each dipole",
            got=f"{len(positions)}, {len(moments)} and {len(waves)} rows",
        )
    potentials, laplacian = (
        (field(positions, electrodes) * moments).sum(axis=-1) @ waves
        for field in (head.leadfield, head.laplacian)
    )
    if snr is not None:
        signal = np.sqrt(potentials.var(axis=0).mean())
        noise = signal / check_number("snr", snr, 0, strict=True)
        potentials += np.random.default_rng(rng).normal(0, noise, potentials.shape)
    exact = mne.EvokedArray(laplacian, info, tmin, comment="exact Laplacian")
    mark_csd(exact.info, names)
    return mne.EvokedArray(potentials, info, tmin, comment="simulated"), exact


@verbose
def simulate_raw(
    info: mne.Info,
    duration: float = 10.0,
    *,
    n_dipoles: int = 12,
    bem: SphereModel | mne.bem.ConductorModel | None = None,
    snr: float | None = 10.0,
    rng: Seed = None,
    verbose: Verbose = None,
) -> tuple[mne.io.RawArray, mne.io.RawArray]:
    """Simulate ongoing rhythms from random dipoles, with their exact Laplacian.

    Parameters
    ----------
    %(info_simulated)s
    duration : float
        In seconds.
    n_dipoles : int
        How many dipoles to draw. Each waxes and wanes at 4 to 25 Hz.
    %(bem_simulated)s
    %(snr)s
    rng : int | numpy.random.Generator | None
        The source of the dipoles and of the noise.
    %(verbose)s

    Returns
    -------
    potentials : mne.io.Raw
        In V, with noise.
    laplacian : mne.io.Raw
        The exact −∇²V in V/m², without noise.
    """
    generator = np.random.default_rng(rng)
    sfreq = info["sfreq"]
    head = SphereModel.from_electrodes(info) if bem is None else bem
    positions, moments = draw_dipoles(head, n_dipoles, rng=generator)
    times = (
        np.arange(round(check_number("duration", duration, 1 / sfreq) * sfreq)) / sfreq
    )
    rhythm, swell = (
        np.sin(
            2
            * np.pi
            * (
                generator.uniform(low, high, (n_dipoles, 1)) * times
                + generator.random((n_dipoles, 1))
            )
        )
        for low, high in ((4, 25), (0.1, 1))
    )
    potentials, laplacian = simulate_evoked(
        info,
        positions,
        moments,
        3 * rhythm * (1.5 + swell),
        bem=head,
        snr=snr,
        rng=generator,
    )
    return (
        mne.io.RawArray(potentials.data, potentials.info),
        mne.io.RawArray(laplacian.data, laplacian.info),
    )
