"""Replacing a set of files by another, so that neither is lost and they never mix."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".exchange-"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other processes from changing a folder, and finish what a killed one began."""
    from filelock import FileLock

    with FileLock(path := folder / ".mne-laplace.lock"):
        try:
            for stage in sorted(folder.glob(f"{_PREFIX}*")):
                _finish(stage)
            yield
        finally:
            # Whoever waits sees that the file is gone, and makes a new one.
            with suppress(OSError):
                path.unlink()


def exchange(draft: Path, folder: Path, old: Iterable[str], within: str = ".") -> None:
    """Move a draft's content into a `locked` folder, or into one ``within`` it.

    All ``old`` files step aside before the first new one comes. After an error they are
    put back. After a kill both sets lie in a hidden folder, and the next lock finishes.
    """
    new = sorted(path.name for path in draft.iterdir())
    stage = Path(tempfile.mkdtemp(dir=folder, prefix=_PREFIX))
    target = folder / within
    try:
        stage.chmod(folder.stat().st_mode)  # for a colleague's command
        (stage / "old").mkdir()
        plan = {"format": 1, "within": within, "old": sorted({*old, *new})}
        (stage / "plan.json").write_text(json.dumps(plan), "utf-8")
        draft.rename(stage / "new")
        _swap(stage)
    except BaseException:
        if (stage / "cleared").exists():
            for name in new:
                if not (stage / "new" / name).exists():
                    (target / name).rename(stage / "new" / name)
            (stage / "cleared").unlink()
        for path in list(stage.glob("old/*")):
            path.rename(target / path.name)
        _discard(stage)
        raise
    _discard(stage)


def _finish(stage: Path) -> None:
    if (stage / "new").exists() and (stage / "plan.json").exists():
        _swap(stage)
    _discard(stage)


def _swap(stage: Path) -> None:
    plan = json.loads((stage / "plan.json").read_text("utf-8"))
    target = stage.parent / plan["within"]
    target.mkdir(parents=True, exist_ok=True)
    if not (stage / "cleared").exists():
        for name in {Path(one).name for one in plan["old"]} - {"", ".."}:
            if (target / name).exists():
                (target / name).rename(stage / "old" / name)
        (stage / "cleared").touch()
    # A record comes first, so that no result is ever without the one that describes it.
    for path in sorted(stage.glob("new/*"), key=lambda one: one.suffix != ".json"):
        path.rename(target / path.name)


def _discard(stage: Path) -> None:
    (stage / "plan.json").unlink(missing_ok=True)  # What is left is then never resumed.
    shutil.rmtree(stage, ignore_errors=True)
