import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import cap, error, second_degree, spiral
from tests.support import grid_of_cap

MESH = {"rr": 0.095 * spiral(2000) + [0, 0, 0.04]}


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (ml.make_spline_laplacian, {"bads": "drop"}),
        (ml.make_spline_laplacian, {"kernel": "gaussian", "df": 20}),
        (ml.make_spline_laplacian, {"kernel": "new_orleans", "surface": "ellipsoid"}),
        (ml.make_spline_laplacian, {"kernel": "thin_plate", "surface": MESH}),
        (grid_of_cap, {"edges": "along"}),
        (ml.make_hjorth_laplacian, {"units": "V"}),
    ],
)
def test_round_trips(raw, tmp_path, make, options):
    raw.info["bads"] = ["C1"]
    laplacian = make(raw, **options)
    laplacian.save(tmp_path / "x.npz")
    raw.info["bads"] = ["C1", "P2"]
    for back in (
        ml.read_laplacian(tmp_path / "x.npz"),
        pickle.loads(pickle.dumps(laplacian)),
    ):
        assert repr(back) == repr(laplacian)
        assert back.to_data_frame().equals(laplacian.to_data_frame())
        assert (
            error(back.apply(raw).get_data(), laplacian.apply(raw).get_data()) < 1e-10
        )
        if laplacian.gcv:
            assert_array_equal(back.gcv.scores, laplacian.gcv.scores)


def test_version_1_opens():
    laplacian = ml.read_laplacian(Path(__file__).with_name("biosemi16-v1.npz"))
    info, vectors = cap("biosemi16")
    maps = second_degree(vectors)
    assert laplacian.ch_names == info["ch_names"]
    assert_allclose(laplacian.matrix @ maps * 0.095**2, 6 * maps, atol=1e-6)
    assert error(laplacian.get_matrix(0.095 * vectors), laplacian.matrix) < 1e-9


@pytest.fixture
def saved(tmp_path):
    ml.make_spline_laplacian(make_info("biosemi16"), df=9).save(tmp_path / "x.npz")
    return tmp_path / "x.npz"


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    laplacian, content = ml.read_laplacian(saved), saved.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        laplacian.save(saved)

    def full_disk(path, **arrays):
        path.write_bytes(b"half")
        raise OSError("No space left")

    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(OSError, match="No space"):
        laplacian.save(saved, overwrite=True)
    assert list(saved.parent.iterdir()) == [saved] and saved.read_bytes() == content


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "version 4, which is newer"),
        ({"matrix": np.eye(3)}, "damaged"),
        ({"header": np.array([{}], object)}, "damaged"),
    ],
)
def test_altered_files(saved, change, message):
    with np.load(saved) as content:
        arrays = dict(content) | change
    np.savez(saved, **arrays)
    with pytest.raises(ValueError, match=message):
        ml.read_laplacian(saved)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(strategies.floats(0, 0.999), strategies.booleans())
def test_damage_is_never_silent(saved, where, truncate):
    content = bytearray(saved.read_bytes())
    index = int(where * len(content))
    content[index] ^= 0xFF
    damaged = saved.with_name("damaged.npz")
    damaged.write_bytes(content[:index] if truncate else content)
    try:
        matrix = ml.read_laplacian(damaged).matrix
    except ValueError as failure:
        assert "damaged" in str(failure)
    else:
        assert_array_equal(matrix, ml.read_laplacian(saved).matrix)


def test_names_in_another_script_come_back(raw, tmp_path):
    raw.rename_channels({"Cz": "Ц", "Pz": "頂"}).info["bads"] = ["頂"]
    laplacian = ml.make_spline_laplacian(raw)
    laplacian.save(tmp_path / "own.npz")
    back = ml.read_laplacian(tmp_path / "own.npz")
    assert (back.ch_names, back.out_names) == (laplacian.ch_names, raw.ch_names)
