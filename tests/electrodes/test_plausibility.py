"""Positions that are well-formed, and wrong."""

import re
from itertools import permutations, product

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw
from testbed import info_at, positions
from tests.support import refuses, warns

NAMES = make_info("biosemi64").ch_names
PLACES = positions(make_info("biosemi64"))
EXCHANGES = [
    np.eye(3)[list(order)] * signs
    for order in permutations(range(3))
    for signs in product((1, -1), repeat=3)
][1:]


def blank(names):
    return mne.io.RawArray(
        np.zeros((len(names), 9)), mne.create_info(names, 100, "eeg")
    )


def test_every_exchange_of_a_tables_axes_is_undone(tmp_path):
    for exchange in EXCHANGES:
        lines = [
            f"{name},{x},{y},{z}" for name, (x, y, z) in zip(NAMES, PLACES @ exchange)
        ]
        (tmp_path / "cap.csv").write_text("\n".join(lines))
        fault = "mirrored" if np.linalg.det(exchange) < 0 else "turned"
        with warns("axes-changed") as heard:
            raw = ml.prepare_eeg(blank(NAMES), tmp_path / "cap.csv")
        assert fault in heard[0]
        assert_allclose(positions(raw.info), PLACES, atol=1e-12)


def test_a_recordings_own_positions_get_a_warning(raw):
    turned = mne.io.RawArray(
        raw.get_data(), info_at(PLACES[:, [1, 0, 2]] * [1, -1, 1], NAMES)
    )
    for call in (ml.prepare_eeg, ml.compute_surface_energy):
        with warns("wrong-axes") as heard:
            call(turned)
        assert "x points to the front, y to the left" in heard[0]
    mixed = info_at(
        PLACES, [{"Fz": "Oz", "Oz": "Fz"}.get(name, name) for name in NAMES]
    )
    with warns("far-from-sites") as heard:
        ml.prepare_eeg(mne.io.RawArray(raw.get_data(), mixed))
    assert heard[0].values["names"] == ["Fz", "Oz"]
    numbered = info_at(PLACES[:, [0, 2, 1]])
    with warns("cap-not-upright"):
        ml.prepare_eeg(mne.io.RawArray(raw.get_data(), numbered))


@pytest.mark.parametrize(
    "name",
    [
        n
        for n in mne.channels.get_builtin_montages()
        if not re.match("artinis|standard|.*(fixed|primed)", n)
    ],
)
def test_mnes_caps_are_plausible(name):
    names = make_info(name).ch_names
    assert (
        len(ml.prepare_eeg(blank(names), name).pick("eeg").ch_names) >= len(names) - 4
    )


def test_a_numbered_cap_is_placed_by_order():
    raw = blank([*(f"{bank}{n}" for bank in "AB" for n in range(1, 33)), "EXG1"])
    with refuses("ambiguous-cap") as refusal:
        ml.prepare_eeg(raw)
    assert "biosemi64" in str(refusal.value)
    assert "biosemi128" not in str(refusal.value)
    with warns("cap-partly-filled") as heard:
        ml.prepare_eeg(raw, "biosemi128")
    assert "by_order" in heard[0]
    placed = ml.prepare_eeg(raw, "biosemi64", by_order=True)
    assert placed.ch_names == [*NAMES, "EXG1"]
    assert_allclose(positions(placed.info, NAMES), PLACES)
    with refuses("cap-of-other-size"):
        ml.prepare_eeg(raw, "biosemi32", by_order=True)


@pytest.mark.parametrize(
    ("cap", "name"),
    [("biosemi64", "FCz"), ("colin27_1020", "Cz"), ("GSN-HydroCel-129", "Cz")],
)
@pytest.mark.parametrize("average", [False, True])
def test_a_restored_reference_is_placed(cap, name, average):
    info = make_info(cap)
    child = 0.85 * positions(info) + [0.002, 0, 0.01]
    raw = simulate_raw(info_at(child, info.ch_names), 1, rng=0)[0].drop_channels(name)
    with mne.use_log_level("error"):
        raw.add_reference_channels(name)
    raw = ml.prepare_eeg(raw.set_eeg_reference() if average else raw)
    assert raw.get_channel_types(name) == ["eeg"]
    assert_allclose(
        positions(raw.info, [name])[0], child[info.ch_names.index(name)], atol=1e-3
    )
