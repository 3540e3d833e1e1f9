"""Independent sources everywhere, and one coupled pair, for measures of connectivity."""

import mne
import numpy as np
from scipy.spatial.distance import cdist, pdist

from mne_laplace import SphereModel
from mne_laplace.simulation import draw_dipoles

from ._caps import positions

NEAR = 0.06  # m
FAR = 0.12
_SFREQ = 32
_PAIR_SHARE = 0.03  # of the background's power, for each of the two


def sphere_gain(info, shells, rng):
    """Return the maps of 300 dipoles in other shells, with electrodes 1 mm astray."""
    head = SphereModel.from_electrodes(info, *shells)
    electrodes = positions(info) + rng.normal(0, 0.001, (info["nchan"], 3))
    points, moments = draw_dipoles(head, 300, rng=rng)
    return (head.leadfield(points, electrodes) * moments).sum(axis=-1)


def coupled_trials(info, gain, snr, rng, n_trials=40):
    """Return trials of a second, and the two electrodes over the coupled sources.

    Those are two of the more focal sources, far apart, of which one follows the other by
    a sample. The electrodes' noise has log-normal levels.
    """
    gain = gain - gain.mean(axis=0)
    sizes = np.linalg.norm(gain, axis=0)
    peaks = np.abs(gain).argmax(axis=0)
    focal = np.argsort(np.abs(gain).max(axis=0) / sizes)[-len(sizes) // 4 :]
    places = positions(info)[peaks[focal]]
    chosen = focal[rng.choice(np.argwhere(cdist(places, places) > 1.5 * NEAR))]
    waves = rng.normal(size=(gain.shape[1], n_trials * _SFREQ))
    first, second = chosen
    waves[second] = 0.9 * np.roll(waves[first], 1) + np.sqrt(0.19) * waves[second]
    waves[chosen] *= np.sqrt(_PAIR_SHARE) * np.linalg.norm(sizes) / sizes[chosen, None]
    return as_trials(info, gain @ waves, snr, rng), tuple(peaks[chosen])


def as_trials(info, potentials, snr, rng):
    """Return Epochs of a second, with uneven noise."""
    noise = rng.normal(size=potentials.shape)
    noise *= np.exp(0.3 * rng.normal(size=(len(noise), 1)))
    data = potentials / potentials.std() + noise / noise.std() / snr
    own = mne.create_info(info.ch_names, _SFREQ, "eeg").set_montage(info.get_montage())
    return mne.EpochsArray(
        1e-5 * data.reshape(len(data), -1, _SFREQ).swapaxes(0, 1), own
    )


def connectivity(epochs, methods=("coh",)):
    """Return mne-connectivity's values from 8 to 13 Hz, and each pair's distance."""
    from mne_connectivity import spectral_connectivity_epochs

    results = spectral_connectivity_epochs(
        epochs.get_data(),
        method=list(methods),
        sfreq=epochs.info["sfreq"],
        mode="fourier",
        fmin=8,
        fmax=13,
        faverage=True,
    )
    results = results if isinstance(results, list) else [results]
    upper = np.triu_indices(len(epochs.ch_names), 1)
    # Its matrices are filled below the diagonal.
    values = [one.get_data("dense")[..., 0].T[upper] for one in results]
    return np.array(values), pdist(positions(epochs.info))


def share_above(values, pair, n_channels):
    """Return the share of all pairs of electrodes whose value exceeds that of one."""
    rows, columns = np.triu_indices(n_channels, 1)
    own = values[..., (rows == min(pair)) & (columns == max(pair))]
    return (values > own).mean(axis=-1)
