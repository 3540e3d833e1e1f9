"""A file with impossible contents is refused before any work is done on it."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies

import mne_laplace as ml
from mne_laplace.simulation import make_info

FILES = Path(__file__).parents[1] / "released" / "99d8984"
NAMES = [
    "spherical",
    "spherical_cut",
    "new_orleans",
    "thin_plate",
    "gaussian",
    "hjorth",
]


def load(name):
    with np.load(FILES / f"{name}.npz") as content:
        return json.loads(content["header"][()]), dict(content)


def write(folder, header, arrays):
    np.savez(folder / "x.npz", **arrays | {"header": json.dumps(header)})
    return folder / "x.npz"


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(ml.Laplacian, "__init__", lambda *_: pytest.fail("it solved"))


@pytest.mark.parametrize(
    ("name", "key", "value", "message"),
    [
        ("spherical", "n_terms", 10**7, "Legendre terms, where the limit is 100,000"),
        ("spherical", "n_terms", 1e7, "whole number"),
        ("spherical", "n_terms", 0, "at least 1"),
        ("spherical", "stiffness", 2, "diverges"),
        ("spherical", "electrode_angle", -0.1, "at least 0"),
        ("spherical", "lambda2", -1e-5, "lambda2 must be at least 0"),
        ("spherical", "lambda2", float("nan"), "lambda2"),
        ("spherical", "n_gcv", 10**9, "pooled recordings"),
        ("spherical", "electrodes", [str(n) for n in range(4097)], "limit is 4,096"),
        ("spherical", "electrodes", ["Cz"] * 32, "each its own"),
        ("spherical", "positions", np.ones((32, 3)), "same position"),
        ("spherical", "sphere", np.array([0, 0, 0, -1.0]), "sphere must be"),
        ("spherical", "gcv0_energy", -np.ones(30), "negative"),
        ("spherical", "gcv0_n_frames", np.array(0), "n_frames"),
        ("thin_plate", "stiffness", 400, "3, 4, 5 or 6"),
        ("thin_plate", "surface_vertices", np.zeros((5, 3)), "100 vertices"),
        ("gaussian", "spread", 0.1, "at least 10"),
        ("new_orleans", "surface_radii", np.zeros(3), "positive radii"),
        ("hjorth", "units", "furlongs", "units"),
        ("hjorth", "weights", np.eye(31), "shape"),
    ],
)
def test_what_the_builder_refuses(tmp_path, no_solving, name, key, value, message):
    header, arrays = load(name)
    next(one for one in (header, arrays, header.get("kernel")) if key in one)[key] = (
        value
    )
    with pytest.raises(ValueError, match=message):
        ml.read_laplacian(write(tmp_path, header, arrays))


@pytest.mark.parametrize("key", ["matrix", "ch_names", "surface_vertices", "header"])
def test_a_claimed_shape_is_not_allocated(tmp_path, no_solving, key):
    header, arrays = load("thin_plate")
    claim = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        claim, {"descr": "<f8", "fortran_order": False, "shape": (10**12, 3)}
    )
    del arrays[key]
    np.savez(tmp_path / "x.npz", **arrays)
    with zipfile.ZipFile(tmp_path / "x.npz", "a") as file:
        file.writestr(f"{key}.npy", claim.getvalue())
    with pytest.raises(ValueError, match="damaged"):
        ml.read_laplacian(tmp_path / "x.npz")


def test_what_could_not_be_read_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr("mne_laplace.laplacian._saving.MAX_ELECTRODES", 15)
    with pytest.raises(ValueError, match="too large to save: 16 electrodes"):
        ml.make_hjorth_laplacian(make_info("biosemi16")).save(tmp_path / "x.npz")
    assert not list(tmp_path.iterdir())


VALUES = strategies.one_of(
    strategies.sampled_from(
        [None, True, "", "grid", "mesh", [], {}, 10**7, 10**400, -1]
    ),
    strategies.floats(),
    strategies.integers(-3, 300),
)
CHANGES = strategies.sampled_from(
    [
        np.zeros_like,
        np.ravel,
        np.transpose,
        lambda x: np.tile(x, 2),
        lambda x: x.astype(str),
        lambda x: np.atleast_1d(x)[:-1],
        *(
            lambda x, factor=factor: factor * x if x.dtype.kind in "fi" else x
            for factor in (-1, 1e200, 1e-200, np.nan, 1j)
        ),
    ]
)


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(strategies.sampled_from(NAMES), strategies.data())
def test_an_altered_file_is_refused_or_works(tmp_path, name, data):
    header, arrays = load(name)
    part = data.draw(
        strategies.sampled_from([header, arrays, header.get("kernel", header)])
    )
    key = data.draw(strategies.sampled_from(sorted(part)))
    part[key] = data.draw(CHANGES)(part[key]) if part is arrays else data.draw(VALUES)
    try:
        laplacian = ml.read_laplacian(write(tmp_path, header, arrays))
    except ValueError as refusal:
        assert "x.npz" in str(refusal)
    else:
        assert laplacian.matrix.shape == (
            len(laplacian.out_names),
            len(laplacian.ch_names),
        )
        assert np.isfinite(laplacian.matrix).all()
        assert laplacian.df is None or 1 <= laplacian.df <= 31 + 1e-9
