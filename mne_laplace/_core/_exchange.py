"""Replacing a set of files by another, so that neither is lost and they never mix."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ._checks import BAD_VALUE

_PREFIX = ".exchange-"
_WORKSPACE = ".running-"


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


@contextmanager
def workspace(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder for one command's drafts, which no other command touches.

    Its lock ends with the process, so what a killed command leaves is cleared by the next.
    The output ``folder`` is made, and stays only if it gets results.
    """
    from filelock import FileLock

    if folder.is_file():
        raise BAD_VALUE(name="folder", rule="be a folder", got=f"the file {folder}")
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        workspaces_in(folder)
        own = Path(tempfile.mkdtemp(dir=folder, prefix=_WORKSPACE))
        own.chmod(folder.stat().st_mode)  # for workers, and colleagues' commands
        alive = FileLock(own / "alive")
        alive.acquire()
    try:
        yield own
    finally:
        with locked(folder):
            alive.release()
            shutil.rmtree(own, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def workspaces_in(folder: Path) -> list[Path]:
    """Return those of the commands that run in a `locked` folder, and clear the others."""
    from filelock import FileLock, Timeout

    running = []
    for path in folder.glob(f"{_WORKSPACE}*"):
        try:
            with FileLock(path / "alive", blocking=False):
                pass
        except (Timeout, PermissionError):
            running.append(path)
        else:
            shutil.rmtree(path, ignore_errors=True)
    return running


def files_in(folder: Path) -> list[str]:
    """Return the paths of the files and links in a folder, at every depth."""
    paths = (path for path in folder.rglob("*") if path.is_symlink() or path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def exchange(draft: Path, folder: Path, old: Iterable[str], within: str = ".") -> None:
    """Move a draft's files into a `locked` folder, or into one ``within`` it.

    All ``old`` files step aside before the first new one comes. After an error they are
    put back. After a kill both sets lie in a hidden folder, and the next lock finishes.
    """
    new = files_in(draft)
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
        for name in files_in(stage / "old"):
            _move(name, stage / "old", target)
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
    old = [name for name in plan["old"] if is_within(name)]
    if not (stage / "cleared").exists():
        for name in old:
            if os.path.lexists(target / name):
                _move(name, target, stage / "old")
        (stage / "cleared").touch()
    # A record comes first, so that no result is ever without the one that describes it.
    for name in sorted(files_in(stage / "new"), key=lambda n: not n.endswith(".json")):
        _move(name, stage / "new", target)
    for emptied in {Path(name).parent for name in old} - {Path()}:
        with suppress(OSError):
            (target / emptied).rmdir()


def is_within(name: str) -> bool:
    """Say whether a path that a stored file lists leads into that file's folder."""
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).rename(target / name)


def _discard(stage: Path) -> None:
    (stage / "plan.json").unlink(missing_ok=True)  # What is left is then never resumed.
    shutil.rmtree(stage, ignore_errors=True)
