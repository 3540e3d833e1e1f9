"""Sets that are connected by shared members."""

from collections.abc import Iterable
from typing import Any


def join_groups(groups: Iterable[Iterable[Any]]) -> list[list[Any]]:
    """Unite the groups that share a member."""
    joined: list[set[Any]] = []
    for group in map(set, groups):
        touching = [other for other in joined if other & group]
        joined = [other for other in joined if not other & group]
        joined.append(group.union(*touching))
    return sorted(sorted(group) for group in joined)
