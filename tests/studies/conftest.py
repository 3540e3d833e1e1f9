import pandas as pd
import pytest

from testbed import rhythm_recording


@pytest.fixture(scope="session")
def _subjects():
    return [rhythm_recording(seed, n_trials=8) for seed in range(8)]


@pytest.fixture
def subjects(_subjects):
    """Eight recordings, in which "move" weakens a rhythm at C3 and evokes C4."""
    return [raw.copy() for raw in _subjects]


@pytest.fixture
def design(tmp_path):
    """Save rows whose "file" is a recording, and return the path of their table."""

    def write(rows):
        for number, row in enumerate(rows):
            kind = {"Epochs": "-epo", "EpochsArray": "-epo", "EvokedArray": "-ave"}
            name = f"{number}{kind.get(type(row['file']).__name__, '_raw')}.fif"
            row["file"].save(tmp_path / name, overwrite=True)
            row["file"] = name
        pd.DataFrame(rows).to_csv(tmp_path / "design.csv", index=False)
        return tmp_path / "design.csv"

    return write
