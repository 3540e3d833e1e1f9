"""From a recording to its sources: the noise, the warnings and their remedies."""

from pathlib import Path

import mne
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace._core import collect_findings
from mne_laplace.cli import main
from testbed import (
    error,
    field_at,
    motor_recording,
    random_onsets,
    spoil,
    spoil_span,
    with_events,
)
from tests.support import HAND, refuses, warns

WINDOW = (0.08, 0.12)
ONSETS = np.arange(2, 82, 2.0)


@pytest.fixture
def quiet_raw(left):
    info = left[0].info
    noise = np.random.default_rng(0).normal(0, 3e-6, (info["nchan"], 8400))
    return mne.io.RawArray(noise, info)


@pytest.fixture
def hand(left):
    return 1e-5 * field_at(left[1], HAND, [-0.6, 0, 0.8])[0]


@pytest.fixture
def blink(left):
    """A field that falls off steeply from the forehead."""
    points = np.array([one["loc"][:3] for one in left[0].info["chs"]])
    offsets = (
        points - np.array([[-0.032, 0.085, -0.003], [0.032, 0.085, -0.003]])[:, None]
    )
    field = (offsets[..., 2] / np.linalg.norm(offsets, axis=2) ** 3).sum(axis=0)
    return 1e-4 * field / np.abs(field).max()


def locate(inst, left, window=WINDOW, **options):
    return ml.locate_sources(inst, window, forward=left[1], **options)[0]


@pytest.fixture
def busy_raw(left, hand):
    """A response in a background that comes from the brain, as real EEG does."""
    info = left[0].info
    raw = ml.simulation.simulate_raw(info, 84, n_dipoles=100, snr=10, rng=0)[0]
    return with_events(raw, ONSETS, hand * raw.get_data().std() / hand.std())


@pytest.mark.parametrize("fault", ["dead", "swapped", "bridged"])
def test_electrodes_that_move_a_source_are_named(left, busy_raw, fault):
    spoil(busy_raw, fault, np.random.default_rng(0), "C3")
    with pytest.warns(RuntimeWarning) as caught:
        analysis = locate(busy_raw, left)
    assert "'C3'" in analysis.warnings[0] and "move a source" in str(caught[0].message)


def test_a_pop_is_named_only_if_it_falls_into_a_window(left, busy_raw):
    busy_raw.crop(1)  # so that the first sample is not 0
    rng = np.random.default_rng(0)
    afterwards = busy_raw.copy()
    within = busy_raw.copy()
    spoil_span(afterwards, "popping", rng, "C3", 81.2, 0.3)
    assert ml.find_bad_electrodes(afterwards).reasons == {"C3": "popping"}
    assert not locate(afterwards, left).warnings
    spoil_span(within, "popping", rng, "C3", 9.05, 0.3)
    with pytest.warns(RuntimeWarning) as caught:
        locate(within, left)
    assert "'C3' (popping)" in str(caught[0].message)


def test_a_pop_is_judged_on_the_clock_of_its_own_run(left, busy_raw):
    other = with_events(busy_raw, ONSETS + 1)
    spoil_span(other, "popping", np.random.default_rng(0), "C3", 10.05, 0.3)
    for runs in [busy_raw, other], [other, busy_raw]:
        with collect_findings() as heard:
            locate(runs, left)
        assert "suspect-electrodes" not in [one.code for one in heard]


def test_the_images_peak_at_the_source_and_say_what_they_are(left, quiet_raw, hand):
    analysis = locate(
        with_events(quiet_raw, ONSETS, 1e-5 * hand / np.abs(hand).max()), left
    )
    (source,) = analysis.foci.index
    assert analysis.epifocus.data[source] == pytest.approx(
        analysis.foci.explained, 1e-3
    )
    score = analysis.get_image("epifocus").data
    assert score.argmax() == source and np.mean(score > 0.6 * score.max()) < 0.01
    assert analysis.get_image("laura", "standardized").data.argmax() == source
    for method in "adaptive", "epifocus":
        with refuses("bad-value"):
            analysis.get_image(method, "standardized")
    assert "statistic" in analysis.plot("laura").axes[-1].get_ylabel()


def test_a_query_chooses_the_trials(left, busy_raw):
    epochs = mne.Epochs(busy_raw, tmin=-0.2, tmax=0.3, preload=True)
    epochs.metadata = pandas.DataFrame({"rt": np.arange(len(epochs))})
    options = {"forward": left[1], "query": "rt < 12"}
    with collect_findings():
        (found,) = ml.locate_sources(epochs, (0.08, 0.12), **options)
        (spikes,) = ml.locate_spikes(epochs, window=(-0.05, 0.15), reach=0, **options)
        rhythm = ml.locate_rhythm(epochs, (10, 25), **options)
    assert [found.evoked.nave, spikes.evoked.nave, *rhythm.trials] == [12] * 3


def test_a_noisy_electrode_moves_nothing_and_is_not_named(left, busy_raw):
    spoil(busy_raw, "noisy", np.random.default_rng(0), "C3")
    assert_allclose(1e3 * locate(busy_raw, left).foci.pos_mri, [HAND], atol=0.01)


@pytest.mark.parametrize(
    ("function", "argument"),
    [
        (ml.locate_sources, WINDOW),
        (ml.locate_rhythm, (8, 13)),
        (ml.locate_spikes, "x"),
    ],
)
def test_a_wrong_cap_is_the_first_warning(left, busy_raw, function, argument):
    busy_raw.apply_function(np.random.default_rng(0).permutation, channel_wise=False)
    with pytest.warns(RuntimeWarning) as caught:
        function(busy_raw, argument, forward=left[1])
    assert "do not fit their positions" in str(caught[0].message)


def test_every_kind_of_recording_is_quiet_and_right(left, quiet_raw, hand):
    raw = with_events(quiet_raw, ONSETS, hand)
    before = raw.get_data()
    epochs = mne.Epochs(raw, tmin=-0.3, tmax=0.3, baseline=None, preload=True)
    for inst in raw, epochs, epochs.average():
        analysis = locate(inst, left)
        assert_allclose(1e3 * analysis.foci.pos_mri, [HAND], atol=0.01)
        assert analysis.noise_cov.data.diagonal().mean() == pytest.approx(
            9e-12, rel=0.2
        )
        assert not analysis.warnings
    assert np.array_equal(raw.get_data(), before) and epochs.baseline is None


def test_the_marker_may_stand_anywhere(left, quiet_raw, hand):
    raw = with_events(quiet_raw, ONSETS, hand, latency=0.25, width=0.2)
    raw.annotations.append(ONSETS + 0.5, 0, "end")
    first = locate(raw, left, (0, 0.5), events="x")
    second = locate(raw, left, (-0.5, 0), events="end")
    assert error(second.laura.data, first.laura.data) < 1e-6
    assert_allclose(second.foci.explained, first.foci.explained)

    epochs = mne.Epochs(raw, event_id="end", tmin=-0.7, tmax=0.1, preload=True)
    assert error(locate(epochs, left, (-0.5, 0)).evoked.data, first.evoked.data) < 1e-6
    with pytest.warns(RuntimeWarning, match="baseline overlaps the window"):
        locate(epochs.crop(-0.5), left, (-0.5, 0), noise_cov=first.noise_cov)


def test_noise_is_called_noise(left, quiet_raw):
    raw = with_events(quiet_raw, ONSETS)
    for inst in raw, ml.average_events(raw):
        with pytest.warns(RuntimeWarning):
            analysis = locate(inst, left)
        assert analysis.warnings[0].code == "no-source-stands-out"


def test_epochs_with_other_channels_are_halved_rightly(left, quiet_raw, hand):
    raw = with_events(quiet_raw, ONSETS, hand)
    eog = mne.io.RawArray(1e3 * raw.get_data([0]), mne.create_info(["EOG"], 100, "eog"))
    raw.add_channels([eog], force_update_info=True).reorder_channels(
        np.roll(raw.ch_names, 1).tolist()
    )
    foci = ml.locate_focus(mne.Epochs(raw), left[2], window=WINDOW)
    assert_allclose(1e3 * foci.pos_mri, [HAND], atol=0.01)


def test_a_source_that_could_be_anywhere_says_so(left, quiet_raw, hand):
    places = [-56, -14, 0], [56, -14, 0], [0, 56, 14], [0, -98, 0], [0, -28, 70]
    field = sum(field_at(left[1], one, np.add(one, [0, 18, 0]))[0] for one in places)
    with pytest.warns(ml.LaplaceWarning):
        analysis = locate(with_events(quiet_raw, ONSETS, 1e-5 * field), left, n_foci=1)
    assert "more-foci" in [one.code for one in analysis.warnings]
    assert analysis.foci.radius[0] > 0.06


def test_one_large_trial_is_noticed_and_rejected(left, quiet_raw, hand):
    fields = np.tile(hand, (40, 1))
    fields[7] = 2e-3 * field_at(left[1], [42, -70, 14], [1, 0, 0])[0]
    raw = with_events(quiet_raw, ONSETS, fields)
    with warns("split-halves-disagree"):
        locate(raw, left)
    analysis = locate(raw, left, reject=150e-6)
    assert analysis.evoked.nave == 39
    assert_allclose(1e3 * analysis.foci.pos_mri, [HAND], atol=0.01)
    with pytest.raises(ValueError, match="leaves no trial"):
        locate(raw, left, reject=1e-6)
    with pytest.raises(ValueError, match="in volts"):
        locate(raw, left, reject=150)


def test_the_command_names_the_eyes_and_takes_an_ica(
    left, quiet_raw, hand, blink, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    raw = with_events(
        with_events(quiet_raw, ONSETS + 0.9, 2 * blink), ONSETS, hand + blink
    )
    raw.save("a_raw.fif")
    left[1].save("a-fwd.fif")
    command = (
        "locate a_raw.fif --events x --window 0.08 0.12 --forward a-fwd.fif --out o"
    )
    assert main(command.split()) == 0
    assert "The eyes explain" in (said := capsys.readouterr().err) and "--ica" in said
    page = Path("o/a_sources.html").read_text("utf-8")
    assert page.index("The eyes explain") < page.index("Radius (mm)")

    ica = mne.preprocessing.ICA(2, method="infomax", max_iter=50).fit(
        raw, verbose="error"
    )
    ica.exclude = [int(np.linalg.norm(ica.get_components(), axis=0).argmax())]
    ica.save("a-ica.fif")
    assert (
        main([*command.split(), "--overwrite", "--ica", "a-ica.fif", "--reject", "90"])
        == 0
    )
    assert not capsys.readouterr().err
    (row,) = pandas.read_csv("o/a_foci.csv").to_dict("records")
    assert_allclose([row[f"mni305_{axis}"] for axis in "xyz"], HAND, atol=0.01)
    assert row["trials"] == 40 and 37 <= row["radius"] < 42

    analysis = locate(raw, left, ica=ica)
    assert np.count_nonzero(analysis.operator["sing"]) == len(blink) - 2
    assert analysis.to_data_frame()["explained"][0] == pytest.approx(
        row["explained"], abs=1e-3
    )
    ica.exclude = []
    with pytest.raises(ValueError, match="excludes no component"):
        locate(raw, left, ica=ica)


def test_one_spike_in_real_eeg_gives_one_focus(data):
    raw = motor_recording(4).crop(0, 120)
    forward = ml.make_template_forward(raw.info, spacing=0.01)
    field, place = field_at(forward, [-50, 0, -30], [0.8, -0.3, 0.5])
    right = 0
    for onset in random_onsets(raw, 10, np.random.default_rng(0)):
        spike = with_events(raw, [onset], 120e-6 * field, latency=0, width=0.02)
        (analysis,) = ml.locate_sources(
            spike, (-0.01, 0.01), forward=forward, verbose="error"
        )
        misses = np.linalg.norm(1e3 * analysis.foci.pos_mri - place, axis=1)
        right += len(misses) == 1 and misses[0] < 20
    assert right >= 9
