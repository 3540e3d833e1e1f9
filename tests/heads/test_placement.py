"""Where caps lie on the template, against MNE's own sites and against scaling laws."""

import mne
import numpy as np
import pytest
from hypothesis import given, strategies
from numpy.testing import assert_allclose

from mne_laplace.heads import fit_template
from mne_laplace.simulation import make_info
from tests.support import warns

BUILT_IN = mne.channels.get_builtin_montages()


def on_template(info):
    placed, trans = fit_template(info)
    points = mne.transforms.apply_trans(
        trans, [one["loc"][:3] for one in placed["chs"]]
    )
    return dict(zip(placed.ch_names, 1e3 * points))


def numbered(info):
    info = info.copy()
    mne.rename_channels(info, {name: f"X{n}" for n, name in enumerate(info.ch_names)})
    return info


def ten_ten(cap):
    info = make_info(cap)
    sites = [name for name in make_info("biosemi64").ch_names if name in info.ch_names]
    return mne.pick_info(info, [info.ch_names.index(name) for name in sites])


@pytest.mark.parametrize("cap", ["biosemi32", "colin27_1005", "GSN-HydroCel-65_1.0"])
def test_renaming_moves_nothing(cap):
    info = ten_ten(cap) if "1005" in cap else make_info(cap)
    assert_allclose(
        *(list(on_template(one).values()) for one in (info, numbered(info)))
    )


def test_one_position_has_one_place():
    vertex = on_template(make_info("biosemi64"))["Cz"]
    assert_allclose(on_template(make_info("biosemi128"))["A1"], vertex, atol=0.01)
    assert_allclose(on_template(ten_ten("colin27_1005"))["Cz"], vertex, atol=0.01)


@pytest.mark.skipif("fsaverage_1005" not in BUILT_IN, reason="needs MNE 1.13")
@pytest.mark.parametrize("cap", ["biosemi64", "colin27_1005", "spherical_1005"])
def test_idealised_caps_meet_mnes_sites_on_fsaverage(cap):
    truth = mne.channels.make_standard_montage("fsaverage_1005").get_positions()[
        "ch_pos"
    ]
    info = ten_ten(cap)
    ours = list(on_template(numbered(info)).values())
    gaps = np.linalg.norm(
        ours - 1e3 * np.array([truth[n] for n in info.ch_names]), axis=1
    )
    assert np.median(gaps) < 5 and gaps.max() < 15


@given(size=strategies.floats(0.9, 1.1), shift=strategies.floats(-0.04, 0.04))
def test_a_spheres_size_and_centre_have_no_say(size, shift):
    info = make_info("biosemi32")
    before = on_template(info)
    for channel in info["chs"]:
        channel["loc"][:3] = size * channel["loc"][:3] + [0, shift, shift]
    assert_allclose(list(on_template(info).values()), list(before.values()), atol=0.01)


def test_a_guess_is_called_one():
    info = make_info("GSN-HydroCel-65_1.0")
    positions = info.get_montage().get_positions()["ch_pos"]
    bare = mne.channels.make_dig_montage(positions, coord_frame="head")
    with warns("cap-tilt-guessed"):
        fit_template(info.set_montage(bare, verbose="error"))

    tilted = make_info("biosemi32")
    turn = mne.transforms.rotation(x=np.deg2rad(22))
    for channel in tilted["chs"]:
        channel["loc"][:3] = mne.transforms.apply_trans(turn, channel["loc"][:3])
    with warns("cap-of-other-convention"):
        fit_template(tilted)
