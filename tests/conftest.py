import os

import matplotlib.pyplot as plt
import mne
import pytest
from hypothesis import settings

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw
from testbed import DATA, missing_recordings, sample_averages

os.environ["MPLBACKEND"] = "agg"
plt.switch_backend("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=15, database=None
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("WARNING"):
        yield
    plt.close("all")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not DATA.is_dir():
        pytest.skip(f"no real recordings in {DATA}: set MNE_LAPLACE_TEST_DATA")
    return DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Skip a test of real recordings that cannot pass with only a part of them."""
    report = yield
    if report.failed and "data" in item.fixturenames and (lack := missing_recordings()):
        report.outcome = "skipped"
        reason = f"{DATA} lacks files of {', '.join(lack)}"
        report.longrepr = str(item.path), item.location[1] + 1, reason
    return report


@pytest.fixture(scope="session")
def _raw():
    return simulate_raw(make_info("biosemi64", 100), 8, rng=0, verbose=False)[0]


@pytest.fixture
def raw(_raw):
    """Eight simulated seconds of 64 channels."""
    return _raw.copy()


@pytest.fixture
def epochs(raw):
    return mne.make_fixed_length_epochs(raw, 0.4, preload=True)


@pytest.fixture
def evoked(epochs):
    return epochs.average()


@pytest.fixture
def sample(data):
    """A real MEG and EEG average, with a baseline and its bad channels marked."""
    return sample_averages()[1]


@pytest.fixture
def eeglab_epochs(data):
    raw = ml.prepare_eeg(mne.io.read_raw(data / "eeglab_data.set"))
    events, codes = mne.events_from_annotations(raw)
    return mne.Epochs(raw, events, codes["square"], -0.2, 0.8, preload=True)


@pytest.fixture(scope="session")
def _busy():
    info = make_info("biosemi64", 128)
    return simulate_raw(info, 30, n_dipoles=150, snr=8, rng=1, verbose=False)[0]


@pytest.fixture
def busy(_busy):
    """Half a minute with sources everywhere, as in real EEG."""
    return _busy.copy()


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    """Keep the user's cache out of the tests. Parallel workers share one of their own."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    os.environ["MNE_LAPLACE_CACHE"] = str(folder / "cache")
