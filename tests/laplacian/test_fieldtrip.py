"""The spline beside the stored results of FieldTrip's."""

import mne
import numpy as np
import pytest

import mne_laplace as ml
from testbed import error, rows


@pytest.mark.parametrize("name", ["sample60", "words32", "bci64"])
@pytest.mark.parametrize("key", ["spline", "spline_with_bads"])
def test_the_spline_is_fieldtrips(data, name, key):
    stored = np.load(data / "fieldtrip" / f"fieldtrip_{name}.npz")
    names = stored["names"].tolist()
    montage = mne.channels.make_dig_montage(
        dict(zip(names, stored["pos"])), coord_frame="head"
    )
    info = mne.create_info(names, 100.0, "eeg").set_montage(montage)
    info["bads"] = [names[n] for n in stored["bad_index"] if key != "spline"]
    laplacian = ml.make_spline_laplacian(
        info,
        stiffness=stored["order"].item(),
        lambda2=stored["lam"].item(),
        n_legendre_terms=stored["degree"].item(),
        sphere=stored["sphere"],
    )
    ours = laplacian.matrix @ stored["data"][rows(info, laplacian.ch_names)]
    assert error(stored["conductivity"] * ours, stored[key]) < 1e-9
