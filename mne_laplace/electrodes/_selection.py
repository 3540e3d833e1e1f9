"""Dropping and retyping channels by the names that a user knows them by."""

from collections.abc import Iterable, Mapping

import mne

from .._core import Cause, Recording, warn
from ..recordings import set_info
from ._builtin import template_sites
from ._labels import parse_label, site_key

_NO_CHANNEL = Cause(
    "no-such-channel",
    "There is no channel {names} to {purpose}.",
    "Spell the name as the file does.",
)


def same_channels(ch_names: list[str], wanted: Iterable[str]) -> dict[str, str]:
    """Map those names that it can to channels, which may spell a site another way."""
    sites = template_sites()
    own_sites = [sites.get(parse_label(one, sites).site) for one in ch_names]
    found = {}
    for name in wanted:
        site = sites.get(site_key(name))
        if name in ch_names:
            found[name] = name
        elif site and own_sites.count(site) == 1:
            found[name] = ch_names[own_sites.index(site)]
    return found


def match_channels(
    ch_names: list[str], wanted: Iterable[str], purpose: str
) -> dict[str, str]:
    """Return `same_channels`, and warn of the names that match none."""
    wanted = list(wanted)
    found = same_channels(ch_names, wanted)
    missing = [name for name in wanted if name not in found]
    if missing:
        warn(_NO_CHANNEL(names=missing, purpose=purpose))
    return found


def select_channels(
    inst: Recording, drop: Iterable[str], types: Mapping[str, str]
) -> None:
    """Remove some channels of a recording, and set the type of others."""
    if dropped := match_channels(inst.ch_names, drop, "drop").values():
        inst.drop_channels(sorted(set(dropped)))
    retyped = match_channels(inst.ch_names, types, "set the type of")
    set_types(inst.info, {own: types[name] for name, own in retyped.items()})


def set_types(info: mne.Info, types: dict[str, str]) -> None:
    """Set the types of channels, whatever projectors name them."""
    # MNE will not retype a channel that a projector names, though it stays valid.
    projs = info["projs"]
    set_info(info, projs=[])
    info.set_channel_types(types, on_unit_change="ignore")
    set_info(info, projs=projs)
