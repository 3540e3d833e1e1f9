"""Sharing one output folder among commands that run at the same time."""

import json
import shutil
import tempfile
from pathlib import Path

from filelock import FileLock, Timeout

_PREFIX = ".running-"


class Presence:
    """A hidden folder with one command's drafts, and the names that it has claimed.

    Its lock ends with the process, so what a killed command leaves is cleared by the
    next. Call every method while the output folder is `locked`.
    """

    def __init__(self, out: Path) -> None:
        self.folder = Path(tempfile.mkdtemp(dir=out, prefix=_PREFIX))
        self.folder.chmod(out.stat().st_mode)  # for workers, and colleagues' commands
        self._lock = FileLock(self.folder / "alive")
        self._lock.acquire()
        self.claim({}, False)

    def claim(self, sources: dict[str, Path], pooled: bool) -> None:
        """Tell other commands which recordings this one converts, by which names."""
        names = {name: str(path) for name, path in sources.items()}
        (self.folder / "claims.json").write_text(json.dumps([names, pooled]), "utf-8")

    def others(self) -> tuple[dict[str, Path], bool]:
        """Return what the commands that still run have claimed, and whether any pools."""
        claimed = dict[str, Path]()
        pooling = False
        for folder in set(self.folder.parent.glob(f"{_PREFIX}*")) - {self.folder}:
            try:
                with FileLock(folder / "alive", blocking=False):
                    pass
            except (Timeout, PermissionError):
                names, pooled = json.loads((folder / "claims.json").read_text("utf-8"))
                claimed |= {name: Path(path) for name, path in names.items()}
                pooling |= pooled
            else:
                shutil.rmtree(folder, ignore_errors=True)
        return claimed, pooling

    def leave(self) -> None:
        """Give up the names, and remove the drafts."""
        self._lock.release()
        shutil.rmtree(self.folder, ignore_errors=True)
