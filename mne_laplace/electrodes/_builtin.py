"""MNE's built-in caps, and the 10-05 system among them."""

import re
from collections.abc import Collection
from functools import cache

import mne

from .._core import Array
from ..recordings import builtin_montage_name
from ._labels import OLD_NAMES, parse_label, site_key

# Clinical and Neuroscan sites outside the 10-05 system. Each lies a fifth of the way from
# its usual stand-in to another site, so that a cap can have both.
_BESIDE_SITES = {
    "T1": ("FT9", "T9"),
    "T2": ("FT10", "T10"),
    "CB1": ("I1", "PO9"),
    "CB2": ("I2", "PO10"),
}
# Caps whose labels only count their electrodes, and the pattern of those labels.
_COUNTED_CAPS = {
    r"[A-H]\d+": ("biosemi128", "biosemi160", "biosemi256"),
    r"E\d+": tuple(f"GSN-HydroCel-{size}" for size in ("32", "64_1.0", "128", "256")),
}


def positions_of(montage: mne.channels.DigMontage) -> dict[str, Array]:
    """Return a montage's electrode positions by name."""
    return montage.get_positions()["ch_pos"]


@cache
def builtin_montage(name: str) -> mne.channels.DigMontage:
    """Return one of MNE's montages. It is shared, so do not change it."""
    return mne.channels.make_standard_montage(builtin_montage_name(name))


@cache
def template_montage() -> mne.channels.DigMontage:
    """Return the 10-05 system on the Colin27 head, under the modern names."""
    fiducials = builtin_montage("colin27_1005").get_positions()
    positions = positions_of(builtin_montage("colin27_1020")) | fiducials["ch_pos"]
    for name, (near, towards) in _BESIDE_SITES.items():
        positions[name] = 0.8 * positions[near] + 0.2 * positions[towards]
    return mne.channels.make_dig_montage(
        {name: xyz for name, xyz in positions.items() if name not in OLD_NAMES},
        **{key: fiducials[key] for key in ("nasion", "lpa", "rpa", "coord_frame")},
    )


def site_names(montage: mne.channels.DigMontage) -> dict[str, str]:
    """Map each `site_key`, old or modern, to the name that a montage uses."""
    names = {site_key(name): name for name in montage.ch_names}
    for old, new in OLD_NAMES.items():
        # On a numbered cap T3 need not be a temporal site, but there Cz is absent.
        if "CZ" in names or "C3" in names:
            for have, alias in ((old, new), (new, old)):
                if have in names:
                    names.setdefault(alias, names[have])
    return names


@cache
def template_sites() -> dict[str, str]:
    """Return `site_names` of the 10-05 system."""
    return site_names(template_montage())


@cache
def template_positions() -> dict[str, Array]:
    """Return the positions of the 10-05 system, roughly in the head frame."""
    return positions_of(template_montage())


def suggest_montages(sites: Collection[str], most: int = 4) -> list[str]:
    """Return the built-in montages that hold most of these sites, best first."""
    scores = {}
    for name in mne.channels.get_builtin_montages():
        known = {site_key(site) for site in builtin_montage(name).ch_names}
        if (found := len(known & set(sites))) >= 0.75 * len(sites):
            scores[name] = (-found, len(known))
    return sorted(scores, key=scores.__getitem__)[:most]


def counted_cap(names: Collection[str]) -> dict[str, Array]:
    """Return the head-frame positions of the built-in cap with these labels, if any."""
    keys = {site_key(name) for name in names}
    for pattern, caps in _COUNTED_CAPS.items():
        counted = {key for key in keys if re.fullmatch(pattern, key)}
        for cap in map(builtin_montage, caps if len(counted) >= 24 else ()):
            # A few may be missing, or be added, as the reference of an EGI net is.
            if len(counted ^ set(cap.ch_names)) <= 0.1 * len(cap.ch_names):
                return positions_of(mne.channels.transform_to_head(cap.copy()))
    return {}


def montages_of_size(count: int) -> list[str]:
    """Return the built-in montages with so many electrodes."""
    names = mne.channels.get_builtin_montages()
    return [name for name in names if len(builtin_montage(name).ch_names) == count]


def has_site_names(names: Collection[str]) -> bool:
    """Say whether most channels are named after 10-05 sites."""
    sites = template_sites()
    return (
        sum(parse_label(name, sites).site in sites for name in names) > len(names) / 2
    )
