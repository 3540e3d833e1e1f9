"""ERPLAB's averages, for which MNE has no reader."""

from pathlib import Path

import mne
import numpy as np

from .._core import Verbose, verbose
from ..recordings import eeglab_info
from ._corrections import IS_LAPLACIAN, UNSUPPORTED
from ._matlab import as_list, as_records, read_structure


@verbose
def read_erplab(
    path: Path, montage_units: str = "auto", verbose: Verbose = None
) -> list[mne.Evoked]:
    """Return the average of each bin that has one, with its count of accepted trials."""
    erp = read_structure(path, "ERP", [])
    kind = str(erp.get("datatype", "ERP")).upper()
    if kind == "CSD":
        raise IS_LAPLACIAN()
    if kind.endswith("FFT"):
        raise UNSUPPORTED(fault="holds spectra", instead="averages in time")
    count = int(erp["nchan"])
    chanlocs = as_records(erp["chanlocs"], count)
    info = eeglab_info(chanlocs, float(erp["srate"]), montage_units)
    data = 1e-6 * np.reshape(erp["bindata"], (count, int(erp["pnts"]), -1))
    names = [str(one).strip() for one in as_list(erp["bindescr"])]
    counts = as_list(erp["ntrials"]["accepted"])
    averages = []
    for index, (name, nave) in enumerate(zip(names, counts, strict=True)):
        name = name if names.count(name) == 1 else f"{name}/bin {index + 1}"
        if np.nan_to_num(data[..., index]).any():
            averages.append(
                mne.EvokedArray(
                    data[..., index], info, erp["xmin"], name, max(int(nave), 1)
                )
            )
    if not averages:
        raise ValueError("all its bins are empty")
    return averages
