"""The names of a recording's results."""

import re

CSD_ENDINGS = {
    "raw": "_csd_raw.fif",
    "epochs": "_csd-epo.fif",
    "evoked": "_csd-ave.fif",
}
OPERATOR, REPORT, MOVIE = "_laplacian.npz", "_report.html", "_movie.gif"
RECORD = "_record.json"
ENDINGS = (*CSD_ENDINGS.values(), OPERATOR, REPORT, MOVIE)


def is_result(name: str) -> bool:
    """Say whether a file is named as a CSD file of ours, or as a later part of one."""
    return re.sub(r"-\d+(?=\.fif$)", "", name).endswith(tuple(CSD_ENDINGS.values()))
