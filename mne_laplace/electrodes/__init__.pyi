from ._builtin import builtin_montage, has_site_names, positions_of, template_montage
from ._dialects import read_number
from ._labels import OLD_NAMES, site_key
from ._montages import make_klein_montage, resolve_montage
from ._plausibility import check_orientation
from ._positions import (
    MIN_ELECTRODES,
    check_enough,
    check_positions,
    check_potentials,
    electrode_names,
    is_flat,
    locations,
    read_positions,
)
from ._prepare import prepare_eeg
from ._selection import same_channels, select_channels, set_types

__all__ = [
    "MIN_ELECTRODES",
    "OLD_NAMES",
    "builtin_montage",
    "check_enough",
    "check_orientation",
    "check_positions",
    "check_potentials",
    "electrode_names",
    "has_site_names",
    "is_flat",
    "locations",
    "make_klein_montage",
    "positions_of",
    "prepare_eeg",
    "read_number",
    "read_positions",
    "resolve_montage",
    "same_channels",
    "select_channels",
    "set_types",
    "site_key",
    "template_montage",
]
