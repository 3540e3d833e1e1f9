"""The cache on disk changes no result, and is safe to damage or to delete."""

import hashlib
import pickle

import mne
import pytest
from numpy.testing import assert_array_equal

import mne_laplace as ml
from mne_laplace._core import on_disk
from mne_laplace.simulation import make_info
from testbed import error


def test_a_cached_head_is_the_computed_one_and_belongs_to_its_recording():
    info = make_info("biosemi16")
    info["bads"] = ["Cz"]
    first = ml.make_template_forward(info, spacing=0.031)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mne, "make_forward_solution", None)
        second = ml.make_template_forward(info, spacing=0.031)
    assert_array_equal(first["sol"]["data"], second["sol"]["data"])
    assert (first["info"]["bads"], second["info"]["bads"]) == (["Cz"], ["Cz"])
    info["chs"][0]["loc"][0] += 0.01
    assert (
        error(
            ml.make_template_forward(info, spacing=0.031)["sol"]["data"],
            first["sol"]["data"],
        )
        > 1e-3
    )


def test_damage_code_and_a_full_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_LAPLACE_CACHE", str(tmp_path))
    assert on_disk("x", 1, lambda: [1]) == on_disk("x", 1, lambda: [2]) == [1]
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-3])
    assert on_disk("x", 1, lambda: [3]) == [3]
    code = pickle.dumps(print)
    path.write_bytes(hashlib.sha256(code).digest() + code)
    assert on_disk("x", 1, lambda: [4]) == [4]
    for key in range(30):
        on_disk("y", key, list)
    assert len(list(tmp_path.iterdir())) == 16
    for unusable in ("", str(next(tmp_path.iterdir()) / "below a file")):
        monkeypatch.setenv("MNE_LAPLACE_CACHE", unusable)
        assert on_disk("y", 29, lambda: [5]) == [5]
