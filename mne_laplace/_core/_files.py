"""Writing files so that no reader ever sees half of one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ._typing import FileName


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Yield a new hidden folder, from which files move into ``parent`` in one step."""
    with TemporaryDirectory(dir=parent, prefix=".partial-") as folder:
        yield Path(folder)


@contextmanager
def atomic_path(fname: FileName, overwrite: bool) -> Iterator[Path]:
    """Yield a path to write to, which becomes ``fname`` if all goes well."""
    target = Path(fname).expanduser()
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists. Pass overwrite=True to replace it.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist.")
    with draft_folder(target.parent) as folder:
        draft = folder / target.name
        yield draft
        draft.replace(target)
