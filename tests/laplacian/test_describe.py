"""The methods paragraph says what was done."""

import re

import pytest

import mne_laplace as ml
from tests.support import grid_of_cap


@pytest.mark.parametrize(
    ("make", "options", "phrases"),
    [
        (
            ml.make_spline_laplacian,
            {},
            ["order m = 3", "cross-validation", "radius 95.0 mm", "Perrin"],
        ),
        (
            ml.make_spline_laplacian,
            {
                "df": 20,
                "n_legendre_terms": 50,
                "electrode_radius": 0.004,
                "bads": "drop",
            },
            ["fixed at", "20.0 effective", "of 50 terms", "radius 4 mm", "at 63 sites"],
        ),
        (
            ml.make_spline_laplacian,
            {"kernel": "new_orleans", "surface": "ellipsoid"},
            ["ω = 5 mm", "ellipsoid"],
        ),
        (ml.make_spline_laplacian, {"kernel": "gaussian", "spread": 30}, ["spread 30"]),
        (
            ml.make_spline_laplacian,
            {"kernel": "thin_plate", "stiffness": 4},
            ["thin-plate spline of order m = 4"],
        ),
        (ml.make_adaptive_laplacian, {}, ["adaptive", "4 spherical shells"]),
        (
            ml.make_hjorth_laplacian,
            {"units": "V"},
            ["(in V)", "mean of its neighbours"],
        ),
        (grid_of_cap, {}, ["finite differences"]),
    ],
)
def test_settings_and_references_are_named(raw, tmp_path, make, options, phrases):
    raw.info["bads"] = ["C3"]
    laplacian = make(raw, **options)
    text, references = laplacian.describe().split("\n\n")
    for phrase in *phrases, "Bad electrodes (C3)", f"mne-laplace {ml.__version__}":
        assert phrase in text
    assert len(re.findall(r", \d{4}[;)]", text)) == len(references.splitlines())
    laplacian.save(tmp_path / "a.npz")
    assert ml.read_laplacian(tmp_path / "a.npz").describe() == laplacian.describe()


def test_a_recordings_own_bad_channels_are_named_and_reported(raw):
    laplacian = ml.make_spline_laplacian([raw, raw])
    assert (
        "pooled over 2" in laplacian.describe()
        and "No electrode" in laplacian.describe()
    )
    raw.info["bads"] = ["Cz"]
    assert "Bad electrodes (Cz)" in laplacian.describe(raw)
    assert "Bad electrodes (Cz)" in "".join(ml.viz.make_report(raw, laplacian).html)
