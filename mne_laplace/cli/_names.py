"""Giving each recording a name of its own."""

import itertools
from collections import Counter
from pathlib import Path

from ..studies import plain_name


def name_inputs(paths: list[Path], known: dict[str, Path]) -> dict[str, Path]:
    """Name recordings after their files, adding folders where that tells them apart.

    ``known`` has the names that earlier runs gave, which stay as they are.
    """
    names = {path: name for name, path in known.items() if path in paths}
    taken = {name.casefold() for name in known}
    siblings = Counter((path.parent, plain_name(path).casefold()) for path in paths)

    def propose(path: Path, depth: int) -> str:
        alone = siblings[path.parent, plain_name(path).casefold()] == 1
        leaf = plain_name(path) if alone else path.name.replace(".", "_")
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
            numbered = (f"{plain_name(path)}_{number}" for number in itertools.count(2))
            names[path] = next(
                name for name in numbered if name.casefold() not in taken
            )
            taken.add(names[path].casefold())
    return {names[path]: path for path in paths}
