"""Each use of MNE's private names, so that a change in MNE fails here first."""

import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_laplace import _core
from mne_laplace.recordings import _mne_compat as compat
from testbed import RADIUS, discrete_forward, spiral_cap

POINTS = np.array([[0.01, 0.02, 0.05], [-0.03, 0.0, 0.02]])


def test_verbose_sets_the_level_for_one_call():
    @_core.verbose
    def level(*, verbose=None):
        """%(verbose)s"""
        return mne.utils.logger.level

    assert (level(verbose="error"), level()) == (40, 30)
    assert "verbose : " in level.__doc__


@pytest.mark.parametrize("name", ["standard_1020", "colin27_1020", "biosemi64"])
def test_builtin_montage_name(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        montage = mne.channels.make_standard_montage(compat.builtin_montage_name(name))
    assert "Cz" in montage.ch_names


def test_set_info(raw):
    with pytest.raises(RuntimeError):
        raw.info["lowpass"] = 20.0
    compat.set_info(raw.info, lowpass=20.0)
    assert raw.info["lowpass"] == 20


def test_mark_csd_as_mne_does(raw):
    theirs = mne.preprocessing.compute_current_source_density(raw)
    compat.mark_csd(raw.info, raw.ch_names[:1])
    assert raw.get_channel_types()[:2] == ["csd", "eeg"]
    for key in ("kind", "coil_type", "unit"):
        assert raw.info["chs"][0][key] == theirs.info["chs"][0][key]


def test_projector_matrix(raw):
    projs = raw.set_eeg_reference(projection=True).info["projs"]
    matrix = compat.projector_matrix(projs, raw.ch_names)
    assert_allclose(matrix, np.eye(64) - 1 / 64, atol=1e-12)


def test_set_projs_clears_the_cached_matrix(raw, tmp_path):
    raw.set_eeg_reference(projection=True).save(tmp_path / "x_raw.fif", fmt="double")
    lazy = mne.io.read_raw(tmp_path / "x_raw.fif").apply_proj()
    assert not np.allclose(lazy.get_data(), raw.get_data(), atol=1e-12)
    compat.set_projs(lazy, [])
    assert lazy.info["projs"] == []
    assert_allclose(lazy.get_data(), raw.get_data())


def test_bad_spans_count_from_the_first_sample(raw):
    raw.set_annotations(mne.Annotations([2, 3, 5], 0.5, ["BAD_a", "tone", "bad_b"]))
    assert compat.bad_annotations(raw.crop(1)) == [(0, 0, 100, 150), (2, 0, 400, 450)]
    epochs = mne.make_fixed_length_epochs(
        raw, 1.2, reject_by_annotation=False
    ).load_data()
    assert compat.bad_annotations(epochs) == [
        (0, 0, 100, 120),
        (0, 1, 0, 30),
        (2, 3, 40, 90),
    ]
    assert compat.bad_annotations(epochs.decimate(2, verbose="error"))[0] == (
        0,
        0,
        50,
        60,
    )


def test_revise_annotations(raw):
    raw.set_annotations(mne.Annotations([2, 3], 0.5, ["a", "b"], extras=[{"x": 1}, {}]))
    compat.revise_annotations(raw.crop(1), {0: [("c", ("Cz",)), ("d", ())]})
    assert list(raw.annotations.description) == ["c", "d", "b"]
    assert (
        list(raw.annotations.onset) == [2, 2, 3] and raw.annotations.extras[1]["x"] == 1
    )


def test_forget_file_units(raw, tmp_path):
    raw.export(tmp_path / "x.edf")
    loaded = mne.io.read_raw(tmp_path / "x.edf", preload=True)
    compat.forget_file_units(loaded)
    loaded.crop(0, 0.99).export(tmp_path / "y.edf")
    assert_allclose(
        mne.io.read_raw(tmp_path / "y.edf").get_data(), loaded.get_data(), atol=1e-8
    )


@pytest.mark.parametrize("kind", ["raw", "epochs", "evoked"])
def test_the_array_of_a_recording(kind, request):
    inst = request.getfixturevalue(kind)
    compat.data_of(inst)[:] = 1
    assert (inst.get_data() == 1).all()
    other = compat.copy_without_data(inst)
    assert compat.data_of(other).size == 0
    assert other.info is not inst.info
    compat.set_data(other, 2 * inst.get_data())
    assert (other.get_data() == 2).all()
    assert (inst.get_data() == 1).all()


def test_become(epochs):
    other = epochs[:3].drop_channels("Cz")
    compat.become(epochs, other)
    assert (len(epochs), epochs.ch_names) == (3, other.ch_names)
    assert_array_equal(epochs.get_data(), other.get_data())


def test_streamed_raw(raw):
    raw.crop(1).set_annotations(mne.Annotations([1], [0], ["tone"]))
    streamed = compat.StreamedRaw(
        raw, raw.info.copy(), lambda start, stop: -raw.get_data(None, start, stop)
    )
    assert not streamed.preload
    assert streamed.first_samp == 100
    assert_array_equal(streamed.annotations.onset, raw.annotations.onset)
    assert_array_equal(streamed.get_data([5, 2], 7, 30), -raw.get_data([5, 2], 7, 30))


def test_set_forward_gain_survives_conversion():
    bem = mne.make_sphere_model((0, 0, 0), RADIUS)
    forward = discrete_forward(spiral_cap(20)[0], POINTS, bem)
    expected = 2 * forward["sol"]["data"]
    compat.set_forward_gain(forward, lambda gain: 2 * gain)
    assert_allclose(mne.convert_forward_solution(forward)["sol"]["data"], expected)


def test_bem_field_is_mnes_forward_model():
    info, bem = spiral_cap(20)[0], mne.make_sphere_model((0, 0, 0), RADIUS)
    field = compat.BemField(info, mne.Transform("head", "mri"), bem)(POINTS)
    gain = discrete_forward(info, POINTS, bem)["sol"]["data"]
    assert_allclose(np.hstack(field), gain, rtol=1e-5)


def test_show_figures(monkeypatch):
    shown = []
    monkeypatch.setattr(plt, "show", lambda **options: shown.append(True))
    monkeypatch.setattr("matplotlib.get_backend", lambda: "tkagg")
    compat.show_figures(False)
    assert not shown
    compat.show_figures(True)
    assert shown


def test_make_evoked_keeps_times_that_lie_between_samples():
    times = 0.003 + np.arange(5) / 100
    evoked = compat.make_evoked(np.zeros((1, 5)), mne.create_info(1, 100, "eeg"), times)
    assert_array_equal(evoked.times, times)


def test_trigger_channels_are_those_that_mne_reads():
    info = mne.create_info(["STI 001", "STI 014", "Cz"], 100, ["stim", "stim", "eeg"])
    assert compat.trigger_channels(info) == ["STI 014"]
    assert compat.trigger_channels(mne.pick_info(info, [2])) == []
