"""Reading text in any encoding, and writing files that no reader sees half of."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ._findings import Refusal
from ._typing import FileName

_EXISTS = Refusal(
    "file-exists",
    "{path} exists.",
    "Pass `overwrite=True` to replace it.",
    FileExistsError,
)
_NO_FOLDER = Refusal(
    "no-such-folder", "The folder {path} does not exist.", kind=FileNotFoundError
)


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
        raise _EXISTS(path=target)
    if not target.parent.is_dir():
        raise _NO_FOLDER(path=target.parent)
    with draft_folder(target.parent) as folder:
        draft = folder / target.name
        yield draft
        draft.replace(target)


def decode_text(content: bytes) -> tuple[str, bool]:
    """Return the text of a file, and whether its encoding is a guess."""
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if utf16 else "utf-8-sig")
        guessed = False
    except UnicodeDecodeError:
        # Numbers and standard names are ASCII, which every code page shares.
        text = content.decode("latin-1")
        guessed = True
    if "\x00" in text:
        raise ValueError("its encoding is unknown; save it as UTF-8")
    text = text.replace("\u2212", "-").replace("\xa0", " ").replace("\x1a", "")
    if not text.strip():
        raise ValueError("it is empty")
    return text, guessed
