"""The names of a recording's results, in a flat folder and in a BIDS derivative."""

import json
import re
from pathlib import Path

from .._core import Refusal, atomic_path
from .._version import __version__
from ..io import DESCRIPTION, bids_root, entities_of

_FLAT = {"raw": "_csd_raw.fif", "epochs": "_csd-epo.fif", "evoked": "_csd-ave.fif"}
_BIDS = {"raw": "_eeg.fif", "epochs": "_epo.fif", "evoked": "_ave.fif"}
OPERATOR = "_laplacian.npz"
REPORT = "_report.html"
MOVIE = "_movie.gif"
RECORD = "_record.json"
SIDECAR = "_eeg.json"
DERIVED = "_desc-csd"
_NOT_BIDS = Refusal(
    "derivative-without-bids",
    "A derivative needs a recording in a BIDS data set.",
    "Leave out `--bids-derivatives`.",
)
_OTHER_DATA_SET = Refusal(
    "folder-is-other-data-set",
    "{folder} is another BIDS data set.",
    "Pass an `--out` such as {other}.",
    FileExistsError,
)


def csd_endings(derivative: bool) -> dict[str, str]:
    """Return the ending of the CSD file for each kind of recording."""
    return _BIDS if derivative else _FLAT


def is_result(name: str) -> bool:
    """Say whether a file is named as a CSD file of ours, or as a later part of one."""
    name = re.sub(r"-\d+(?=\.fif$)|_split-\d+", "", name)
    return name.endswith((*_FLAT.values(), *(DERIVED + one for one in _BIDS.values())))


def derivative_name(source: Path) -> str:
    """Return a name such as ``sub-01/eeg/sub-01_task-rest_desc-csd``."""
    if (root := bids_root(source)) is None:
        raise _NOT_BIDS()
    pairs = [
        f"{key}-{value}"
        for key, value in entities_of(source).items()
        if key not in ("split", "desc")
    ]
    return (
        source.parents[1].relative_to(root) / "eeg" / ("_".join(pairs) + DERIVED)
    ).as_posix()


def describe_derivative(out: Path) -> None:
    """Write the description of a derivative data set, unless the folder is another's."""
    path = out / DESCRIPTION
    if path.exists():
        if '"mne-laplace"' not in path.read_text("utf-8", "replace"):
            raise _OTHER_DATA_SET(folder=out, other=out / "derivatives" / "csd")
        _ignore_own_files(out)
        return
    description = {
        "Name": "Current source density",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "mne-laplace", "Version": __version__}],
    }
    with atomic_path(path, overwrite=False) as draft:
        draft.write_text(json.dumps(description, indent=2), "utf-8")
    _ignore_own_files(out)


def _ignore_own_files(out: Path) -> None:
    """Tell the validator which files BIDS does not define. It has no FIF for EEG."""
    path = out / ".bidsignore"
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    wanted = ["/index.html", "/summary.csv", f"*{DERIVED}_*"]
    if missing := [line for line in wanted if line not in lines]:
        with atomic_path(path, overwrite=True) as draft:
            draft.write_text("\n".join([*lines, *missing, ""]), "utf-8")
