"""Sharing the names in one output folder among commands that run at the same time.

Call these functions while that folder is `locked`.
"""

import json
from pathlib import Path

from .._core import workspaces_in

_CLAIMS = "claims.json"


def claim_names(own: Path, sources: dict[str, Path], pooled: bool) -> None:
    """Say in a command's workspace which recordings it converts, by which names."""
    names = {name: str(path) for name, path in sources.items()}
    (own / _CLAIMS).write_text(json.dumps([names, pooled]), "utf-8")


def read_claims(out: Path) -> tuple[dict[str, Path], bool]:
    """Return what the commands that still run have claimed, and whether any pools."""
    claimed = dict[str, Path]()
    pooling = False
    for folder in workspaces_in(out):
        if (folder / _CLAIMS).exists():
            names, pooled = json.loads((folder / _CLAIMS).read_text("utf-8"))
            claimed |= {name: Path(path) for name, path in names.items()}
            pooling |= pooled
    return claimed, pooling
