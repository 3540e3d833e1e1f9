"""The recipes of the page on other packages run as they stand, and are right."""

import re
import shutil
import subprocess
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw
from testbed import error

PAGE = (Path(__file__).parents[2] / "docs" / "pipelines.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^##? (.*?)\n(.*?)(?=^## |\Z)", PAGE, re.DOTALL | re.M))


def code_of(title, language="python"):
    return re.search(rf"```{language}\n(.*?)```", SECTIONS[title], re.DOTALL)[1]


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Return a function that runs a section, on data with a bad channel and an EOG."""
    monkeypatch.chdir(tmp_path)
    raw = simulate_raw(make_info("biosemi16", 250), 12, n_dipoles=60, snr=3, rng=0)[0]
    raw.filter(1, 100).set_channel_types({"Fp1": "eog"}).info["bads"] = ["Cz"]
    epochs = mne.make_fixed_length_epochs(raw, preload=True).apply_baseline(
        (None, None)
    )
    names = {"raw": raw, "epochs": epochs}
    exec(code_of("Working with other packages"), names)

    def run(title):
        exec(code_of(title), names)
        return names

    run.names = names
    return run


def test_every_section_is_tested():
    source = Path(__file__).read_text("utf-8")
    assert all(f'("{title}")' in source for title in SECTIONS)


# It says that it ignores the bad channel.
@pytest.mark.filterwarnings("ignore::RuntimeWarning:autoreject", "ignore::UserWarning")
def test_autoreject(follow):
    pytest.importorskip("autoreject")
    follow.names["epochs"].get_data(copy=False)[3, ::2, 100] += 1e-3
    csd = follow("AutoReject")["csd"]
    assert 3 not in csd.selection and len(csd) > 5
    assert csd.get_channel_types().count("csd") == 15


def test_iclabel(follow):
    pytest.importorskip("mne_icalabel")
    names = follow("ICLabel")
    raw, ica = names["raw"], names["ica"]
    assert len(names["labels"]) == 10
    removed = ica.get_components()[:, ica.exclude] * ica.pre_whitener_
    sources = ica.get_sources(raw.copy().set_eeg_reference()).get_data()[ica.exclude]
    right = names["laplacian"].matrix @ (raw.get_data(ica.ch_names) - removed @ sources)
    assert error(names["csd"].get_data("csd"), right) < 1e-6


def test_adjacency(follow):
    names = follow("Adjacency for cluster tests")
    assert names["names"] == names["csd"].ch_names
    row = names["adjacency"].toarray()[names["names"].index("Cz")]
    around = set(np.compress(row, names["names"]))
    assert {"C3", "C4", "Fz", "Pz"} <= around and "Oz" not in around


def test_report(follow):
    follow("MNE's report")["report"].save("page.html", open_browser=False)
    assert Path("page.html").read_text("utf-8").count("<img") >= 2


def test_bids_pipeline(follow):
    subjects = [follow.names["epochs"][half::2] for half in range(2)]
    subjects[1].info["bads"] = ["P3"]
    for number, epochs in enumerate(subjects):
        folder = Path(f"derivatives/mne-bids-pipeline/sub-{number}/eeg")
        folder.mkdir(parents=True)
        epochs.set_eeg_reference(projection=True)
        epochs.save(folder / f"sub-{number}_task-a_epo.fif")
        epochs[1:].save(folder / f"sub-{number}_task-a_proc-clean_epo.fif")
    right = ml.make_spline_laplacian(subjects).apply(subjects)
    for csd, one in zip(follow("MNE-BIDS-Pipeline")["csds"], right, strict=True):
        assert error(csd.get_data("csd"), one.get_data("csd")[1:]) < 1e-4


def test_spectra_and_arrays(follow):
    names = follow("Spectra")
    csd = names["laplacian"].apply(names["epochs"])
    right = csd.compute_tfr("morlet", [10.0, 20.0], n_cycles=3, output="complex")
    assert error(names["coefficients"].get_data("C3"), right.get_data("C3")) < 1e-9
    assert names["cross_spectra"].ch_names[-1] == "Cz"
    right = names["laplacian"].apply(names["raw"]).get_data("csd", stop=16)
    assert_allclose(follow("Arrays, as in a BCI")["csd"], right)


def test_matlab(follow):
    names = follow("MATLAB")
    epochs, laplacian = names["epochs"], names["laplacian"]
    stored = loadmat("laplacian.mat", simplify_cells=True)
    csd = stored["matrix"] @ epochs.get_data(list(stored["inputs"]))
    assert_allclose(csd, laplacian.apply(epochs).get_data(list(stored["outputs"])))
    if not (octave := shutil.which("octave-cli")):
        return
    labels = np.rec.fromarrays(
        [np.array(epochs.ch_names[::-1], object)], names="labels"
    )
    data = 1e6 * epochs.get_data()[:, ::-1].transpose(1, 2, 0)
    savemat("eeg.mat", {"EEG": {"data": data, "pnts": 250.0, "chanlocs": labels}})
    script = f"load eeg.mat\n{code_of('MATLAB', 'matlab')}save -v6 csd.mat csd"
    subprocess.run([octave, "--eval", script], check=True, capture_output=True)
    assert error(loadmat("csd.mat")["csd"].transpose(2, 0, 1), 1e6 * csd) < 1e-9
