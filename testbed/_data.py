"""Where the real recordings are."""

import os
from pathlib import Path

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "data"


DATA = Path(os.environ.get("MNE_LAPLACE_TEST_DATA", _BESIDE))
