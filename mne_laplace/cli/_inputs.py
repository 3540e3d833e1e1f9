"""Finding recordings, and giving each a name of its own."""

import glob
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import mne

from ._messages import overhear, say
from ._outputs import is_result

# A file with any other ending that MNE reads can still be named on the command line.
_ENDINGS = r"\.(fif|fif\.gz|edf|bdf|gdf|vhdr|ahdr|set|cnt|mff|nxe|cdt|nedf|lay|eeg)$"
_FIF_KINDS = {
    "epo": "epochs",
    "ave": "evoked",
    "raw": "raw",
    "eeg": "raw",
    "meg": "raw",
}


def kind_of(path: Path) -> str:
    """Return "raw", "epochs", "evoked", or what else :func:`mne.what` finds in a FIF."""
    if not (match := re.search(r"(?:[-_](\w{3}))?\.fif(\.gz)?$", path.name.lower())):
        return "raw"
    if match[1] in _FIF_KINDS:
        return _FIF_KINDS[match[1]]
    with overhear():
        kind = mne.what(path)
    return "raw" if kind == "unknown" else kind  # whose reader then says what is wrong


def find_inputs(arguments: Iterable[str], out: Path) -> tuple[list[Path], list[str]]:
    """Return each recording once, and the arguments that lead to none."""
    found: dict[Path, Path] = {}
    fruitless = []
    for argument in arguments:
        path = Path(argument).expanduser()
        if path.exists():
            paths = list(_walk(path, out) if _is_folder(path) else [path])
        else:
            matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
            paths = [one for match in matches for one in _walk(match, out)]
        if not paths:
            fruitless.append(argument)
        for one in paths:
            found.setdefault(one.resolve(), one.parent.resolve() / one.name)
    for key, path in list(found.items()):
        if (first := _first_part(path)) != path and first.resolve() in found:
            say(f"{path.name} is read as part of {first.name}")
            del found[key]
    return list(found.values()), fruitless


def _is_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() not in (".mff", ".ds", ".mefd")


def _walk(path: Path, out: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield the recordings at or below a path, but no results and no companion files."""
    name = path.name.lower()
    if _is_folder(path):
        if path.resolve() not in above:
            for child in sorted(path.iterdir()):
                if not child.name.startswith(".") and child.resolve() != out.resolve():
                    yield from _walk(child, out, (*above, path.resolve()))
    elif re.search(_ENDINGS, name) and not is_result(name):
        companion = name.endswith(".eeg") and any(
            path.with_suffix(one).exists() for one in (".vhdr", ".ahdr")
        )
        if not companion and (
            not path.exists() or kind_of(path) in _FIF_KINDS.values()
        ):
            yield path


def _first_part(path: Path) -> Path:
    """Return the first file of a FIF recording that was split for its size."""
    name = re.sub(r"(raw|eeg|meg|sss|epo)-\d+(?=\.fif(\.gz)?$)", r"\1", path.name)
    return path.with_name(re.sub(r"_split-\d\d(?=_.*\.fif$)", "_split-01", name))


def name_inputs(paths: list[Path], known: dict[str, Path]) -> dict[str, Path]:
    """Name recordings after their files, adding folders where that tells them apart.

    ``known`` has the names that earlier runs gave, which stay as they are.
    """
    names = {path: name for name, path in known.items() if path in paths}
    taken = {name.casefold() for name in known}
    siblings = Counter((path.parent, _stem(path).casefold()) for path in paths)

    def propose(path: Path, depth: int) -> str:
        alone = siblings[path.parent, _stem(path).casefold()] == 1
        leaf = _stem(path) if alone else path.name.replace(".", "_")
        folders = path.parts[1:-1][::-1][:depth][::-1]
        return "_".join([*folders, leaf])

    for depth in range(5):
        counts = Counter(propose(path, depth).casefold() for path in paths)
        for path in paths:
            name = propose(path, depth)
            if (
                path not in names
                and counts[name.casefold()] == 1
                and name.casefold() not in taken
            ):
                names[path] = name
                taken.add(name.casefold())
    for path in paths:
        if path not in names:
            numbered = (f"{_stem(path)}_{number}" for number in itertools.count(2))
            names[path] = next(
                name for name in numbered if name.casefold() not in taken
            )
            taken.add(names[path].casefold())
    return {names[path]: path for path in paths}


def _stem(path: Path) -> str:
    stem = re.sub(
        r"([-_](raw|epo|ave))?\.fif(\.gz)?$|\.\w+$", "", path.name, flags=re.I
    )
    return stem or "recording"
