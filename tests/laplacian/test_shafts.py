"""Second differences along sEEG shafts and ECoG strips."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml

NAMES = [f"{shaft}{number}" for shaft in ("LA", "H'") for number in range(1, 12)]
ALONG = np.tile(0.0035 * np.arange(11), 2)


def contacts(kind="seeg", names=NAMES, placed=False):
    """Return two shafts on which the potential is a parabola: -V'' is 2 and 4 mV/m²."""
    info = mne.create_info(names, 100.0, kind)
    for number, channel in enumerate(info["chs"] if placed else ()):
        channel["loc"][:3] = [
            0.01 + 0.02 * (number // 11),
            0.6 * ALONG[number],
            0.8 * ALONG[number],
        ]
    volts = 1e-3 * (ALONG / 50 - np.repeat([1, 2], 11) * ALONG**2)
    return mne.EvokedArray(volts[:, None], info)


@pytest.mark.parametrize("kind", ["seeg", "ecog", "dbs"])
@pytest.mark.parametrize("by", ["names", "both", "positions"])
def test_a_parabola_is_exact(kind, by):
    names = [f"{name}x" for name in NAMES] if by == "positions" else NAMES
    evoked = contacts(kind, names, by != "names").reorder_channels(sorted(names))
    evoked.info["bads"] = [names[4]]
    csd = ml.compute_hjorth_laplacian(evoked, spacing=0.0035 if by == "names" else None)
    inner = [name for n, name in enumerate(names) if n not in (0, 4, 10, 11, 21)]
    assert sorted(csd.ch_names) == sorted(inner)
    assert_allclose(csd.get_data(inner)[:, 0], [2e-3] * 8 + [4e-3] * 9, rtol=1e-6)


def test_in_volts_saved_and_rebuilt(tmp_path):
    evoked = contacts()
    ml.make_hjorth_laplacian(evoked, units="V").save(tmp_path / "x.npz")
    laplacian = ml.read_laplacian(tmp_path / "x.npz")
    assert_array_equal(laplacian.matrix[0, :4], [-0.5, 1, -0.5, 0])
    assert "shaft" in laplacian.describe() and laplacian.plot(show=False).axes
    evoked.info["bads"] = ["LA3"]
    derived = laplacian.apply(evoked)
    assert "LA3" not in derived.ch_names and set(derived.get_channel_types()) == {
        "seeg"
    }


def test_one_row_of_a_grid():
    csd = ml.compute_grid_laplacian(contacts("ecog"), [NAMES[:11]], spacing=0.0035)
    assert_allclose(csd.data, 2e-3)


def test_a_grid_is_not_taken_for_a_strip():
    info = mne.create_info([f"G{n}" for n in range(1, 17)], 100.0, "ecog")
    with pytest.raises(ValueError, match="too many for a strip"):
        ml.make_hjorth_laplacian(info, units="V")
    for number, channel in enumerate(info["chs"]):
        channel["loc"][:3] = 0.01 * np.array([*divmod(number, 4), 5])
    laplacian = ml.make_hjorth_laplacian(info, units="V")
    assert (laplacian.to_data_frame().loc["G6"] == -0.25).sum() == 4


def test_refusals():
    with pytest.raises(ValueError, match="spacing of the contacts, or units='V'"):
        ml.make_hjorth_laplacian(contacts())
    with pytest.raises(ValueError, match="Found no shaft"):
        ml.make_hjorth_laplacian(contacts(names=[f"{name}x" for name in NAMES]))
    mixed = contacts(["seeg"] * 11 + ["ecog"] * 11)
    with pytest.raises(ValueError, match="Choose one with ch_type"):
        ml.make_hjorth_laplacian(mixed, units="V")
    assert (
        ml.make_hjorth_laplacian(mixed, units="V", ch_type="ecog").ch_names
        == NAMES[11:]
    )
