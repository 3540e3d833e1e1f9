"""
A BIDS data set through the command
===================================

*My study is in BIDS. Can I convert all of it without writing Python?*

The command reads the sidecars, as :ref:`reading` describes. That needs the extra ``bids``.
"""

# %%
# A small data set
# ----------------
# We write three of PhysioNet's motor runs (Schalk et al., 2004) as BIDS. Yours exists
# already.

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import mne_bids
import pandas as pd

import mne_laplace as ml

folder = TemporaryDirectory()
root = Path(folder.name, "study")  # <- your data set
for run, fname in enumerate(
    mne.datasets.eegbci.load_data(1, [3, 7, 11], update_path=False), 1
):
    raw = ml.read_eeg(fname)
    raw.annotations.rename({"T0": "rest", "T1": "left", "T2": "right"})
    path = mne_bids.BIDSPath("01", task="fists", run=run, datatype="eeg", root=root)
    mne_bids.write_raw_bids(
        raw, path, format="BrainVision", allow_preload=True, verbose="error"
    )

# %%
# One command
# -----------
# In a shell, type ``mne-laplace`` and then these arguments. ``--pooled`` gives all runs one
# smoothing, and ``--find-bad`` adds to the bad electrodes that the sidecars name.

arguments = """
    run study --out study/derivatives/csd --bids-derivatives
    --pooled --find-bad --filter 1 40
"""
command = [sys.executable, "-m", "mne_laplace", *arguments.split()]
subprocess.run(command, cwd=folder.name, check=True, capture_output=True)
out = root / "derivatives" / "csd"
for path in [*sorted(out.glob("*.*")), *sorted(out.rglob("*run-*3*"))]:
    print(path.relative_to(out))

# %%
# What was done
# -------------
# ``index.html`` links each run's report, and ``summary.csv`` has the same rows. Running the
# command again converts only what is missing.

pd.read_csv(out / "summary.csv")[["recording", "status", "bad", "lambda2", "df"]]

# %%
# Back in Python
# --------------
# The results are FIF files, with the events of the sidecars.

csd = mne.concatenate_raws([mne.io.read_raw(one) for one in sorted(out.rglob("*.fif"))])
evoked = mne.Epochs(csd, event_id=["left", "right"]).average()
laplacian = ml.read_laplacian(next(out.rglob("*.npz")))
figure = evoked.plot_topomap([0.16, 0.2], sphere=laplacian.sphere, size=2, show=False)
*heads, bar = figure.axes
bar.set(title="", ylabel="CSD (mV/m²)")
for ax in heads:
    ml.viz.mark_sides(ax)
folder.cleanup()
