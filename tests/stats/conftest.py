import mne
import pytest

from testbed import Studies


@pytest.fixture(scope="session")
def studies(data):
    with mne.use_log_level("WARNING"):
        return Studies()
