import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from testbed import error, positions


@pytest.fixture
def laplacian(raw):
    return ml.make_spline_laplacian(raw.info, lambda2=1e-5)


@pytest.fixture
def mixed(raw):
    """A Raw with other channels among its EEG, annotations and a first sample."""
    info = mne.create_info(["EOG", "STI"], 100, ["eog", "stim"])
    extra = mne.io.RawArray(np.arange(1600.0).reshape(2, 800) % 7, info)
    raw.add_channels([extra], force_update_info=True).crop(1)
    raw.reorder_channels(np.random.default_rng(0).permutation(raw.ch_names).tolist())
    return raw.set_annotations(mne.Annotations([1], [0.5], ["blink"]))


@pytest.mark.parametrize("bads", [[], ["Cz", "EOG"]])
@pytest.mark.parametrize("copy", [True, False])
@pytest.mark.parametrize("kind", ["raw", "file", "epochs", "lazy epochs", "evoked"])
def test_every_container(mixed, tmp_path, kind, copy, bads):
    mixed.info["bads"] = bads
    mixed.save(tmp_path / "x_raw.fif", fmt="double")
    inst = {
        "raw": lambda: mixed,
        "file": lambda: mne.io.read_raw(tmp_path / "x_raw.fif"),
        "epochs": lambda: mne.make_fixed_length_epochs(mixed, preload=True),
        "lazy epochs": lambda: mne.make_fixed_length_epochs(mixed),
        "evoked": lambda: mne.make_fixed_length_epochs(mixed).average("all"),
    }[kind]()
    before = inst.copy()
    laplacian = ml.make_spline_laplacian(inst, df=30, bads="drop")
    csd = laplacian.apply(inst, copy=copy)
    assert type(csd) is type(before) and (csd is inst) != copy
    assert csd.ch_names == [n for n in before.ch_names if n not in bads[:1]]
    assert csd.info["bads"] == bads[1:]
    expected = laplacian.matrix @ before.get_data(laplacian.ch_names)
    assert error(csd.get_data(laplacian.out_names), expected) < 1e-12
    assert_array_equal(csd.get_data(["EOG", "STI"]), before.get_data(["EOG", "STI"]))
    assert_array_equal(csd.times, before.times)
    for name in ("first_samp", "nave", "events"):
        assert_array_equal(getattr(csd, name, 0), getattr(before, name, 0))
    if copy:
        assert inst.preload == before.preload and "csd" not in inst
        assert_array_equal(inst.get_data(), before.get_data())


def test_streaming_gives_the_same_file(mixed, tmp_path):
    mixed.info["bads"] = ["Cz"]
    laplacian = ml.make_spline_laplacian(mixed, bads="drop")
    streamed, loaded = laplacian.apply(mixed, preload=False), laplacian.apply(mixed)
    assert not streamed.preload
    streamed.save(tmp_path / "x_raw.fif", fmt="double")
    back = mne.io.read_raw(tmp_path / "x_raw.fif")
    assert_allclose(back.get_data(), loaded.get_data(), atol=1e-14)
    assert (back.first_samp, list(back.annotations.onset)) == (100, [2])
    part = streamed.copy().crop(2, 3).pick(["Fz", "EOG"]).load_data()
    assert_allclose(part.get_data(), loaded.get_data(["Fz", "EOG"], 200, 301))


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("options", [{}, {"df": 20}, {"df": 20, "copy": False}])
def test_nan_is_named_and_nothing_changes(raw, value, options):
    long = mne.io.RawArray(np.tile(raw.get_data(), 10), raw.info)
    long["P3", 7990] = value
    before = long.get_data()
    with pytest.raises(ValueError, match="NaN or infinity: 'P3'"):
        ml.compute_spline_laplacian(long, **options)
    assert_array_equal(long.get_data(), before)
    assert "csd" not in long


def test_mismatches_are_refused(raw, laplacian):
    for csd in (
        laplacian.apply(raw),
        mne.preprocessing.compute_current_source_density(raw),
    ):
        for again in (laplacian.apply, laplacian.smooth, ml.make_hjorth_laplacian):
            with pytest.raises(ValueError, match="already"):
                again(csd)
    fewer = raw.copy().drop_channels("Oz")
    with pytest.raises(ValueError, match="'Oz' are missing"):
        laplacian.apply(fewer)
    with pytest.raises(ValueError, match="made without channels 'Oz'"):
        ml.make_spline_laplacian(fewer).apply(raw)
    with pytest.raises(TypeError, match="Raw, Epochs or Evoked"):
        laplacian.apply(raw.info)
    with pytest.warns(RuntimeWarning, match="mm from where"):
        laplacian.apply(raw.set_montage("easycap-M1"))


@pytest.mark.parametrize("active", [True, False])
def test_projectors_act_once_and_on_potentials(raw, laplacian, active):
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1)).set_eeg_reference(projection=True)
    expected = laplacian.matrix @ raw.copy().apply_proj().get_data()
    csd = laplacian.apply(raw.apply_proj() if active else raw)
    assert csd.info["projs"] == [] and len(raw.info["projs"]) == 2
    epochs = mne.make_fixed_length_epochs(csd, 8, proj=True)
    assert error(epochs.get_data()[0], expected) < 1e-10


def test_delayed_projectors(raw, laplacian):
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1))
    events = mne.make_fixed_length_events(raw, start=1, stop=7)
    delayed, direct = (
        laplacian.apply(mne.Epochs(raw, events, proj=proj)).load_data().apply_proj()
        for proj in ("delayed", True)
    )
    assert error(delayed.get_data(), direct.get_data()) < 1e-10


def test_meg_passes_through(sample):
    csd = ml.compute_spline_laplacian(sample)
    assert_array_equal(csd.get_data("meg"), sample.get_data("meg"))
    assert [proj["desc"] for proj in csd.info["projs"]] == [
        "PCA-v1",
        "PCA-v2",
        "PCA-v3",
    ]
    assert csd.info["bads"] == ["MEG 2443"]


def test_analytic_signal(raw, laplacian):
    first = laplacian.apply(raw.copy().apply_hilbert()).get_data()
    assert (
        error(first, laplacian.apply(raw).apply_hilbert(picks="csd").get_data()) < 1e-10
    )


@pytest.mark.parametrize("bads", [[], ["Cz"]])
def test_covariance_is_that_of_the_output(raw, bads):
    raw.info["bads"] = bads
    laplacian = ml.make_spline_laplacian(raw)
    cov = laplacian.apply(mne.compute_raw_covariance(raw))
    expected = mne.compute_raw_covariance(laplacian.apply(raw), picks="csd")
    assert error(cov.pick_channels(expected.ch_names).data, expected.data) < 1e-10
    with pytest.raises(ValueError, match="already"):
        laplacian.apply(cov)


def test_diagonal_covariance(raw, laplacian):
    cov = laplacian.apply(mne.make_ad_hoc_cov(raw.info, {"eeg": 2e-6}))
    assert error(cov.data, 4e-12 * laplacian.matrix @ laplacian.matrix.T) < 1e-12


def test_forward_stays_transformed(raw, laplacian, tmp_path):
    bem = mne.make_sphere_model("auto", "auto", raw.info)
    src = mne.setup_volume_source_space(pos=30.0, sphere=bem, exclude=5)
    forward = mne.make_forward_solution(raw.info, None, src, bem)
    mne.write_forward_solution(tmp_path / "x-fwd.fif", laplacian.apply(forward))
    back = mne.convert_forward_solution(
        mne.read_forward_solution(tmp_path / "x-fwd.fif")
    )
    assert error(back["sol"]["data"], laplacian.matrix @ forward["sol"]["data"]) < 1e-6
    with pytest.raises(ValueError, match="already"):
        laplacian.apply(back)


@pytest.mark.parametrize(("copy", "limit"), [(True, 1.2), (False, 0.2)])
def test_peak_allocation(raw, copy, limit):
    data = np.tile(raw.get_data(), 150)
    long = mne.io.RawArray(data, raw.info)
    tracemalloc.start()
    ml.compute_spline_laplacian(long, copy=copy)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limit * data.nbytes


def test_adapt_gives_the_operator_that_apply_uses(raw):
    laplacian = ml.make_spline_laplacian(raw, df=20)
    assert laplacian.adapt(raw) is laplacian and laplacian.surface == "sphere"
    assert_array_equal(laplacian.positions["Cz"], positions(raw.info, ["Cz"])[0])
    raw.info["bads"] = ["Cz"]
    used = laplacian.adapt(raw.info)
    assert set(raw.ch_names) - set(used.adapt(raw, "Pz").ch_names) == {"Cz", "Pz"}
    expected = used.matrix @ raw.get_data(used.ch_names)
    assert error(laplacian.apply(raw).get_data(), expected) < 1e-12
