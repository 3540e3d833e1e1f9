"""
From a folder of EDF files to a paper
=====================================

*I have my subjects' files. How do I get the sentence, the figure and the table?*
"""

# %%
# The design
# ----------
# A table lists each file with its subject. Further columns, such as a group, would be
# tested too. Here six subjects rest or clench a fist (Schalk et al., 2004).

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import pandas as pd

import mne_laplace as ml

files = [  # <- yours, such as sorted(Path("study").glob("*.edf"))
    Path(mne.datasets.eegbci.load_data(subject, 3, update_path=False)[0])
    for subject in (1, 2, 3, 4, 5, 7)
]
folder = TemporaryDirectory()
design = Path(folder.name, "design.csv")
pd.DataFrame({"file": files, "subject": [one.stem[:4] for one in files]}).to_csv(design)
study = ml.read_study(design)
print(study)

# %%
# The sentence
# ------------
# We pool both fists, repair bad electrodes, and plan to test the two hand areas.

events = {"move": ["T1", "T2"], "rest": "T0"}
result = ml.compare_study(
    study, events, band=(8, 30), window=(0.5, 3.5), picks=["C3", "C4"], faults="find"
)
print(result.planned["condition"].describe())
print(result.methods.splitlines()[0])

# %%
# The figures
# -----------
# These are the map of the effect, the spectra with their intervals, and every subject.

effect = result["condition"]
effect.plot()

# %%

effect.plot_curves(["C3"])

# %%

effect.plot_subjects(["C3"])

# %%
# The files
# ---------
# ``save`` writes the tables. With its default, ``report=True``, it also writes a page, and
# every figure as SVG and PNG. ``values.csv`` is ready for R or JASP.

result.save(out := Path(folder.name, "results"), report=False)
values = pd.read_csv(out / "values.csv")
folder.cleanup()
values.query("place == 'C3'").head()
