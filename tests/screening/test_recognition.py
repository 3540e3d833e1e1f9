"""Bad spans belong to a recording, whatever becomes of its date and its clock."""

import mne
import numpy as np
import pytest

import mne_laplace as ml
from testbed import error

STEPS = {
    "anonymize": lambda raw, _: raw.anonymize(),
    "no date": lambda raw, _: raw.set_meas_date(None),
    "crop": lambda raw, _: raw.crop(5),
    "join": lambda raw, other: mne.concatenate_raws([other.copy(), raw]),
    "new clock": lambda raw, _: mne.io.RawArray(raw.get_data(tmin=4), raw.info),
}


@pytest.fixture
def clean(busy):
    return busy.set_meas_date(1e9)


@pytest.fixture
def faulty(clean):
    raw = clean.copy()
    raw["C3", 10 * 128 : 14 * 128] = 3e-3
    return raw


@pytest.mark.parametrize("step", STEPS)
def test_an_operator_repairs_its_spans_wherever_they_move(
    clean, faulty, step, tmp_path
):
    ml.make_spline_laplacian(faulty, df=30, faults="find").save(tmp_path / "a.npz")
    laplacian = ml.read_laplacian(tmp_path / "a.npz")
    plain = ml.make_spline_laplacian(clean, df=30)
    expected = plain.apply(STEPS[step](clean.copy(), clean)).get_data()
    assert error(laplacian.apply(STEPS[step](faulty, clean)).get_data(), expected) < 0.1


@pytest.mark.parametrize("step", ["anonymize", "crop", "join"])
def test_annotated_spans_are_repaired_by_any_operator(clean, faulty, step):
    spans = ml.find_bad_electrodes(faulty).spans
    assert list(spans.ch_names) == [("C3",)]
    faulty.set_annotations(spans)
    laplacian = ml.make_spline_laplacian(clean, df=30)
    expected = laplacian.apply(STEPS[step](clean.copy(), clean)).get_data()
    assert error(laplacian.apply(STEPS[step](faulty, clean)).get_data(), expected) < 0.1


def test_a_clean_run_of_the_same_date_is_left_alone(clean, faulty):
    laplacian = ml.make_spline_laplacian(faulty, df=30, faults="find")
    assert (
        error(laplacian.apply(clean).get_data(), laplacian.matrix @ clean[:][0]) < 1e-12
    )


def test_an_operator_that_cannot_tell_says_so(clean, faulty):
    laplacian = ml.make_spline_laplacian(faulty, df=30, faults="find")
    noise = np.random.default_rng(0).normal(0, 1e-3, 4 * 128)
    clean["C3", 20 * 128 : 24 * 128] = noise
    with pytest.warns(RuntimeWarning, match="'C3' failed for a while.*cannot tell"):
        laplacian.apply(clean)
