"""FieldTrip: which variable holds the data, and its time zero, counts and units."""

import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Refusal, import_extra
from ..recordings import names_of_type
from ._corrections import UNSUPPORTED, as_response, in_volts
from ._matlab import as_list

_SEVERAL_VARIABLES = Refusal(
    "several-variables",
    "The file has the variables {variables}.",
    "Choose one with `data_name='{first}'`.",
)


def read_fieldtrip(
    path: Path,
    data_name: str | None = None,
    info: mne.Info | None = None,
    **options: Any,
) -> Any:
    """Read FieldTrip's continuous, epoched or averaged data, whichever the file has."""
    content = import_extra("pymatreader", "formats", "FieldTrip's format").read_mat(
        path
    )
    found = {
        name: one
        for name, one in content.items()
        if isinstance(one, dict) and "label" in one and {"trial", "avg"} & set(one)
        if data_name in (None, name)
    }
    if not found:
        raise ValueError("it holds no data of FieldTrip")
    if len(found) > 1:
        raise _SEVERAL_VARIABLES(variables=list(found), first=next(iter(found)))
    ((name, data),) = found.items()
    options.pop("preload", None)
    reader: Any = mne.io.read_raw_fieldtrip
    if "avg" in data:
        reader = mne.read_evoked_fieldtrip
    elif str(data.get("dimord")).startswith(("rpt", "subj")):
        instead = "raw data, through ft_checkdata, or as an average"
        raise UNSUPPORTED(fault="holds its trials in one array", instead=instead)
    elif np.ndim(data["trial"][0]) == 2:
        reader = mne.read_epochs_fieldtrip
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Importing FieldTrip|Cannot guess|The supplied"
        )
        inst = reader(path, info, data_name=name, **options)
    if info is None and "eeg" not in inst:
        # The file has no positions, so its names must say what is EEG.
        inst.set_channel_types(
            dict.fromkeys(names_of_type(inst.info, "misc"), "eeg"),
            on_unit_change="ignore",
        )
    tmin = float(np.ravel(data["time"][0])[0]) if "time" in data else 0
    if isinstance(inst, mne.Evoked):
        inst.shift_time(tmin, relative=False)
        inst.nave = max(int(np.median(data.get("dof", 1))), 1)
    elif isinstance(inst, mne.io.BaseRaw):
        inst = as_response(inst, tmin, name)
    return in_volts(inst, _units(data, inst.ch_names))


def _units(data: dict[str, Any], names: list[str]) -> list[str]:
    """Return the units that the header of the original recording gives."""
    header = data["hdr"] if isinstance(data.get("hdr"), dict) else {}
    units = dict(zip(*(as_list(header.get(key, [])) for key in ("label", "chanunit"))))
    # A reference that was added has the unit of the other electrodes.
    usual = max(units.values(), key=list(units.values()).count, default="")
    return [str(units.get(name, usual)) for name in names]
