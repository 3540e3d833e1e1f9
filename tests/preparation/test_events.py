"""Filtering and averaging in the library, against MNE."""

import mne
import numpy as np
import pytest

import mne_laplace as ml
from testbed import error
from tests.support import refuses


def test_a_raw_is_filtered_as_it_is_read(raw):
    truth = raw.copy().filter(2, 20).get_data()
    filtered = ml.filter_eeg(raw, (2, 20))
    raw[:] = 0
    assert not filtered.preload and error(filtered.get_data(), truth) < 1e-12


@pytest.mark.parametrize("band", [(20, 2), (None, None), (1, 50), 3, (-1, 5)])
def test_a_wrong_band_is_refused(raw, band):
    with pytest.raises(ValueError) as caught:
        ml.filter_eeg(raw, band)
    assert caught.value.code in ("bad-value", "band-above-nyquist")


def test_every_kind_of_recording_gives_the_same_averages(raw):
    raw.set_annotations(mne.Annotations([1, 2, 3, 4, 5], 0, list("ababa")))
    epochs = mne.Epochs(raw, tmin=-0.2, tmax=0.8, baseline=None, preload=True)
    truth = epochs["b"].average().apply_baseline()
    for inst in raw, epochs, epochs.average(by_event_type=True):
        (evoked,) = ml.average_events(inst, "b")
        assert np.allclose(evoked.data, truth.data, atol=1e-18)
        assert (evoked.comment, evoked.nave) == ("b", 2)
    with refuses("no-such-event") as caught:
        ml.average_events(raw, "c")
    assert "'a', 'b'" in str(caught.value)
