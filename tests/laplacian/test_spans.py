"""Channels that are bad for a while."""

from functools import partial

import mne
import numpy as np
import pytest
from hypothesis import given, strategies
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from testbed import error
from tests.support import grid_of_cap


def annotate(raw, *spans):
    """Put NaN into (channels, start, stop), and annotate it."""
    raw = raw.copy()
    for names, start, stop in spans:
        for name in names:
            raw[name, start:stop] = np.nan
        raw.annotations.append(
            raw.first_time + start / 100, (stop - start) / 100, "BAD_x", [names]
        )
    return raw


def without(laplacian, inst, names):
    inst = inst.copy()
    inst.info["bads"] = list(names)
    return laplacian.apply(inst).get_data()


@pytest.mark.parametrize(
    "make", [partial(ml.make_spline_laplacian, df=30), ml.make_hjorth_laplacian]
)
@pytest.mark.parametrize("options", [{}, {"preload": False}, {"copy": False}])
def test_each_span_gets_the_operator_without_its_channels(raw, make, options):
    laplacian = make(raw.crop(1))
    spoiled = annotate(raw, (["C3"], 100, 300), (["Pz", "C1"], 250, 400))
    csd = laplacian.apply(spoiled, bad_spans="estimate", **options)
    pieces = {
        (0, 100): [],
        (100, 250): ["C3"],
        (250, 300): ["C3", "Pz", "C1"],
        (300, 400): ["Pz", "C1"],
        (400, 700): [],
    }
    for (start, stop), names in pieces.items():
        assert (
            error(
                csd.get_data(None, start, stop),
                without(laplacian, raw, names)[:, start:stop],
            )
            < 1e-10
        )
    assert list(csd.annotations.description) == ["estimated BAD_x"] * 2
    assert_allclose(csd.annotations.onset, [2, 3.5])
    assert len(mne.make_fixed_length_epochs(csd, 1, preload=True)) == 7


def test_epochs_that_a_span_touches(raw):
    laplacian = ml.make_spline_laplacian(raw.crop(1), df=30)
    clean, spoiled = (
        mne.make_fixed_length_epochs(one, 1, reject_by_annotation=False)
        for one in (raw, annotate(raw, (["C3"], 150, 300)))
    )
    expected = without(laplacian, clean, [])
    expected[1:3] = without(laplacian, clean, ["C3"])[1:3]
    assert (
        error(laplacian.apply(spoiled, bad_spans="estimate").get_data(), expected)
        < 1e-10
    )
    assert len(laplacian.apply(spoiled).annotations.ch_names[0]) == 64


@pytest.mark.parametrize(
    "make", [partial(ml.make_spline_laplacian, df=30), grid_of_cap]
)
@pytest.mark.parametrize("preload", [True, False])
def test_a_widened_annotation_names_just_what_is_spoiled(raw, make, preload):
    spoiled = annotate(raw, (["C3"], 100, 200))
    csd = make(raw).apply(spoiled, preload=preload)
    missing = np.isnan(csd.get_data()).any(axis=1)
    assert set(csd.annotations.ch_names[0]) == set(np.array(csd.ch_names)[missing])
    assert np.isfinite(csd.get_data(reject_by_annotation="omit")).all()
    assert list(spoiled.annotations.ch_names) == [("C3",)]


def test_other_channels_stay_bad_and_hopeless_spans_too(raw):
    raw.set_channel_types({"Fp1": "eog"})
    laplacian = ml.make_spline_laplacian(raw, df=30)
    spoiled = annotate(raw, (["Fp1", "C3"], 0, 50), (raw.ch_names[1:60], 100, 150))
    with pytest.warns(RuntimeWarning, match="too many electrodes"):
        notes = laplacian.apply(spoiled, bad_spans="estimate").annotations
    found = {(one["description"], len(one["ch_names"])) for one in notes}
    assert found == {("estimated BAD_x", 1), ("BAD_x", 1), ("BAD_x", 63)}


def test_nan_that_no_annotation_would_mark_is_refused(raw):
    spoiled = annotate(raw, (["C3"], 100, 200))
    spoiled["Pz", 150] = np.nan
    before = spoiled.get_data()
    with pytest.raises(ValueError, match="NaN or infinity: 'Pz'"):
        ml.compute_hjorth_laplacian(spoiled, bad_spans="estimate", copy=False)
    assert_array_equal(spoiled.get_data(), before)
    with pytest.raises(ValueError, match="bad_spans must be"):
        ml.compute_hjorth_laplacian(raw, bad_spans="drop")


def test_an_operator_is_made_once_for_a_set_of_channels(raw, monkeypatch):
    laplacian, calls = ml.make_spline_laplacian(raw, df=30), []
    fit = laplacian._estimator.fit
    monkeypatch.setattr(
        laplacian._estimator, "fit", lambda one: calls.append(one) or fit(one)
    )
    spans = [([("C3", "Pz")[n % 2]], 20 * n, 20 * n + 10) for n in range(30)]
    smooth = laplacian.smooth(annotate(raw, *spans), bad_spans="estimate")
    assert len(calls) == 2 and error(smooth.get_data(), raw.get_data()) < 0.3


@given(
    strategies.lists(
        strategies.tuples(
            strategies.integers(0, 30),
            strategies.integers(1, 9),
            strategies.sampled_from("abc"),
        )
    )
)
def test_a_timeline_is_the_union_at_each_sample(spans):
    from mne_laplace.recordings._spans import Span, Timeline

    timeline = Timeline(
        Span(at, at + size, frozenset(name)) for at, size, name in spans
    )
    found = [frozenset()] * 20
    for columns, names in timeline.within((slice(7, 27),)):
        found[columns] = [names] * (columns.stop - columns.start)
    assert found == [
        {c for at, size, c in spans if at <= n < at + size} for n in range(7, 27)
    ]
