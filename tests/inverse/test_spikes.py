"""Simulated spikes with jittered marks, whose places and latencies are known."""

from pathlib import Path

import mne
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import field_at, marked_discharges, seizures, with_events
from tests.support import HAND

MARKS = np.arange(2, 26, 2.0)
JITTER = np.random.default_rng(0).integers(-4, 5, len(MARKS)) / 100
TEMPORAL = [-56, -14, -14]
RIGHT = [42, 14, 28]


def spikes(left, places):
    """Return spikes at some places, each followed by a slow wave in the hand area."""
    info, forward = left[0].info, left[1]
    noise = np.random.default_rng(1).normal(0, 4e-6, (info["nchan"], 3000))
    fields = np.array([1e-4 * field_at(forward, one, [1, 0, 0.3])[0] for one in places])
    raw = with_events(
        mne.io.RawArray(noise, info, first_samp=50), MARKS + JITTER, fields, 0, 0.024
    )
    slow = -4e-5 * field_at(forward, HAND, [-1, 0, 1])[0]
    raw = with_events(raw, MARKS + JITTER, slow, 0.15, 0.03)
    return raw.set_annotations(mne.Annotations(MARKS, 0, "spike"))


def test_spikes_are_aligned_and_followed(left):
    raw = spikes(left, [TEMPORAL] * 12)
    epochs = mne.Epochs(raw, tmin=-0.4, tmax=0.4, baseline=None)
    for inst in epochs, raw:
        (analysis,) = ml.locate_spikes(inst, forward=left[1])
        assert_allclose(analysis.shifts, JITTER, atol=1e-9)
        assert_allclose(analysis.track.times, [-0.02, 0, 0.15], atol=1e-9)
        assert_allclose(
            1e3 * analysis.track.pos_mri, [TEMPORAL, TEMPORAL, HAND], atol=0.01
        )
    assert_allclose(analysis.singles.times, MARKS + JITTER)
    assert np.abs(analysis.evoked.data).max() == pytest.approx(1e-4, rel=0.1)
    assert sum(len(axes.images) for axes in analysis.plot().axes) == 3 * 4
    with pytest.raises(TypeError, match="Raw or Epochs"):
        ml.locate_spikes(analysis.evoked)


@pytest.mark.parametrize("jitter", [0, 0.5])
def test_a_second_phase_does_not_cancel_the_first(left, jitter):
    info, forward = left[0].info, left[1]
    noise = np.random.default_rng(2).normal(0, 1.5e-5, (info["nchan"], 3000))
    field = 5e-5 * field_at(forward, TEMPORAL, [1, 0, 0.3])[0]
    raw = with_events(mne.io.RawArray(noise, info), MARKS, field, 0, 0.012)
    raw = with_events(raw, MARKS, -0.9 * field, 0.03, 0.012)
    raw.set_annotations(mne.Annotations(MARKS + jitter * JITTER, 0, "spike"))
    (found,) = ml.locate_spikes(raw, "spike", forward=forward)
    assert_allclose(found.singles.times, MARKS)
    assert np.abs(found.evoked.data).max() == pytest.approx(5e-5, rel=0.2)


def test_no_reach_keeps_the_marks(left):
    raw = spikes(left, [TEMPORAL] * 12)
    raw.set_annotations(mne.Annotations(MARKS + JITTER + 0.01, 0, "spike"))
    (found,) = ml.locate_spikes(raw, "spike", forward=left[1], reach=0)
    assert not found.shifts.any()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_no_real_discharge_is_turned_over(data):
    raw, wave = marked_discharges(seizures()[0][1])
    (found,) = ml.locate_spikes(
        raw,
        "spike",
        window=(-0.01, 0.01),
        baseline=None,
        forward=ml.make_template_forward(raw.info, spacing=0.012),
        noise_cov=mne.make_ad_hoc_cov(raw.info),
    )
    assert set(np.sign(wave[raw.time_as_index(found.singles.times, True)])) == {1}


def test_a_lone_spike_of_the_opposite_sign_keeps_its_peak(left):
    raw = spikes(left, [TEMPORAL] * 12)
    turned = -2e-4 * field_at(left[1], TEMPORAL, [1, 0, 0.3])[0]
    raw = with_events(raw, (MARKS + JITTER)[:1], turned, 0, 0.024)
    for count in 12, 1:
        raw.set_annotations(mne.Annotations(MARKS[:count], 0, "spike"))
        (found,) = ml.locate_spikes(raw, "spike", forward=left[1])
        assert_allclose(found.shifts, JITTER[:count], atol=1e-9)


def test_aligned_noise_gets_a_warning(left):
    noise = np.random.default_rng(0).normal(0, 4e-6, (left[0].info["nchan"], 3000))
    raw = with_events(
        mne.io.RawArray(noise, left[0].info).filter(None, 10), np.arange(1, 29)
    )
    with pytest.warns(ml.LaplaceWarning):
        (found,) = ml.locate_spikes(raw, "x", forward=left[1])
    assert "spikes-match-poorly" in [one.code for one in found.warnings]


def test_the_command_shows_two_populations(left, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    places = [TEMPORAL, TEMPORAL, RIGHT] * 4
    spikes(left, places).save("a_raw.fif")
    left[1].save("a-fwd.fif")
    assert (
        main(
            [
                "locate",
                "a_raw.fif",
                "--spikes",
                "--events",
                "spike",
                "--forward",
                "a-fwd.fif",
                "--out",
                ".",
            ]
        )
        == 0
    )
    assert "4 of the 12 spikes" in capsys.readouterr().err
    table = pandas.read_csv("a_spikes.csv").query("kind == 'single'")
    assert_allclose(table[["x", "y", "z"]], places, atol=3)  # MNI152 against MNI305
    page = Path("a_sources.html").read_text("utf-8")
    assert "no medical device" in page and "Single spikes" in page
    assert page.index("The adaptive image") < page.index("LAURA")
    with pytest.raises(SystemExit):
        main(["locate", "a_raw.fif", "--events", "spike"])


def test_a_whole_track_is_drawn_on_the_brain(left):
    fields = [field_at(left[1], one, [1, 0, 0.3])[0] for one in (TEMPORAL, HAND, RIGHT)]
    track = ml.locate_focus(
        mne.EvokedArray(1e-5 * np.transpose(fields), left[0].info), left[2]
    )
    figure = ml.viz.plot_on_brain(track)
    dots = [len(one.get_offsets()) for axes in figure.axes for one in axes.collections]
    assert dots.count(3) == 3
