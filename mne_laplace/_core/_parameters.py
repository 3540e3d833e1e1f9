"""Parameter text that several docstrings share. ``%(key)s`` there stands for it."""

PARAMETERS: dict[str, str] = {}

PARAMETERS["alpha_shaded"] = """
alpha : float
    Times with a corrected p-value up to this are shaded.
"""

PARAMETERS["atlas"] = """
atlas : path-like | image | (image, names) | dict | None
    A volume of region numbers, with a list or a dict of their names; or an atlas that
    nilearn fetched; or the subject's own ``aseg.mgz``.
atlas_frame : "auto" | "mni152" | "mni305" | "scanner"
    The frame of the atlas's affine. ``"auto"`` takes a volume that fills FreeSurfer's
    cube around this head to be the head's own, and any other to be in MNI152.
"""

PARAMETERS["axes"] = """
axes : matplotlib.axes.Axes | None
    Where to draw. By default, in a new figure.
"""

PARAMETERS["picks_drawn"] = """
picks : list of str | None
    The electrodes to draw, by default the peak's. ``"Cz+Pz"`` is their mean, and
    ``"C3-C4"`` their difference.
"""

PARAMETERS["bad_spans"] = """
bad_spans : "widen" | "estimate"
    What to do about a BAD annotation that names some electrodes. ``"widen"``
    adds all the channels that their fault reaches to the annotation.
    ``"estimate"`` does without them for that span, or for the epochs that it
    touches, with the same smoothing. The description then starts with
    ``"estimated"``, so that MNE no longer rejects the span.
"""

PARAMETERS["bads"] = """
bads : "estimate" | "drop" | "raise"
    Bad channels never enter the fit. Evaluate the Laplacian at their positions,
    leave them out of the output, or raise an error.
"""

PARAMETERS["bads_stencil"] = """
bads : "estimate" | "drop" | "raise"
    A bad channel's potential is interpolated from the good ones. Keep its
    output, leave it out, or raise an error.
"""

PARAMETERS["band_tested"] = """
band : (float | None, float | None) | None
    Average the power between these frequencies, in Hz, and test it once.
"""

PARAMETERS["bem_simulated"] = """
bem : SphereModel | mne.bem.ConductorModel | None
    The spherical head. By default MNE's four shells, fitted to the electrodes.
"""

PARAMETERS["by_order"] = """
by_order : bool
    Whether the scalp channels get the names and positions of ``montage`` in its
    order, whatever their labels. A BioSemi 64 labelled A1 to B32 needs this.
"""

PARAMETERS["ch_type_hjorth"] = """
ch_type : "auto" | "eeg" | "seeg" | "ecog" | "dbs"
    The channels to use. By default the scalp EEG, or else the one intracranial type
    that there is.
"""

PARAMETERS["cluster_alpha"] = """
cluster_alpha : float
    The uncorrected p-value up to which a sample joins a cluster.
"""

PARAMETERS["copy"] = """
copy : bool
    Whether to return a copy or to change ``inst``.
"""

PARAMETERS["correction"] = """
correction : "max" | "cluster"
    Correct over time by the largest standardised statistic, or by the largest
    sum over a run of samples. A cluster's p-value does not say when within it
    the effect lies.
"""

PARAMETERS["covariates"] = """
covariates : list of str | None
    The columns whose linear trend is tested. By default, those with one number for
    each subject and more than two different ones.
"""

PARAMETERS["demean_adaptive"] = """
demean : bool | "auto"
    Whether to learn from the data without their channel means. ``"auto"`` does so
    for a Raw. The output is not demeaned.
"""

PARAMETERS["demean_gcv"] = """
demean : bool | "auto"
    Whether GCV scores the data without their channel means, which it would take
    for noise. ``"auto"`` does so for a Raw, and with a warning for other data on which
    GCV would collapse, or for Epochs without a baseline whose offsets would make it smooth
    more. The output is not demeaned.
"""

PARAMETERS["depth_limit"] = """
depth_limit : float | None | "auto"
    The largest ratio between two sources' weights, which are the norms of their lead
    fields. ``None``, as in the paper, sets no limit. ``"auto"`` sets it to 4 if some
    sources are nearly silent, as deep ones are in MEG, and would draw the peak.
"""

PARAMETERS["design"] = """
design : pandas.DataFrame | dict | None
    A row for each item of the data, in the same order, with a column for the subject and
    one for each factor or covariate. A factor that varies within subjects needs all its
    levels in each. Trials need no subject, and for them None stands for their metadata,
    or else for the names of their events. For other data, None makes each item a subject,
    and tests them against zero.
"""

PARAMETERS["df"] = """
df : float | None
    The smoothing as effective degrees of freedom (eq. 49), in place of
    ``lambda2``.
"""

PARAMETERS["edges"] = """
edges : "one_sided" | "along" | "drop"
    What to do at borders and holes. ``"one_sided"``: eqs. 22 and 23 of Carvalhaes
    and de Barros (2015). ``"along"``: twice the second difference along the
    border, and no corners, as in eqs. 16 to 18 of Klein and Carney (1995).
    ``"drop"``: no output.
"""

PARAMETERS["electrode_radius"] = """
electrode_radius : float | None
    The radius of the electrodes in metres. The spherical kernel then treats a
    reading as a mean over that disc (eq. 51). For ``"new_orleans"`` it is ω,
    by default 5 mm.
"""

PARAMETERS["events"] = """
events : str | list of str | dict | None
    The annotations, trigger codes or conditions to use; by default, all. A name selects
    every event that has its ``/`` tags, as in MNE. A dict such as
    ``{"move": ["T1", "T2"]}`` pools events into conditions, and so does ``"move=T1,T2"``.
"""

PARAMETERS["example_evoked"] = """
>>> import mne_laplace as ml
>>> import numpy as np
>>> info = ml.simulation.make_info("biosemi64", 100)
>>> head = ml.SphereModel.from_electrodes(info)
>>> place = head.center + [0.04, 0, 0.05]  # under C4
>>> wave = np.r_[np.zeros(20), np.hanning(21)]  # with its peak at 0.1 s
>>> evoked, _ = ml.simulation.simulate_evoked(
...     info, place, [2e-8, 0, 2.5e-8], wave, snr=10, tmin=-0.2, rng=0
... )
"""

PARAMETERS["example_forward"] = """
>>> import mne
>>> sphere = mne.make_sphere_model(head.center, head.radius)
>>> grid = mne.setup_volume_source_space(sphere=sphere, pos=10.0, exclude=10)
>>> forward = mne.make_forward_solution(info, None, grid, sphere)
"""

PARAMETERS["example_raw"] = """
>>> import mne_laplace as ml
>>> info = ml.simulation.make_info("biosemi32", 100)
>>> raw, _ = ml.simulation.simulate_raw(info, 20, n_dipoles=100, snr=4, rng=0)
"""

PARAMETERS["example_study"] = """
>>> import mne
>>> import mne_laplace as ml
>>> import numpy as np
>>> info = ml.simulation.make_info("biosemi32", 100)
>>> volts = 1e-6 * np.random.default_rng(0).normal(size=(20, 32, 5))
>>> volts[::2, info["ch_names"].index("Cz"), 3] += 8e-6  # in task "a", at 30 ms
>>> evokeds = [mne.EvokedArray(one, info) for one in volts]
>>> design = {"subject": np.repeat(range(10), 2), "task": ["a", "b"] * 10}
>>> spline = ml.make_spline_laplacian(info, df=25)
"""

PARAMETERS["factors"] = """
factors : list of str | None
    The columns to test, besides ``covariates``. By default, all.
"""

PARAMETERS["faults"] = """
faults : None | "find" | BadElectrodes
    ``"find"`` searches the data as :func:`find_bad_electrodes` does, whose result can
    be given instead. A bridge then becomes one electrode, a swap is undone, and a
    channel that fails for a while is estimated over those spans. Other bad electrodes
    are left out.
"""

PARAMETERS["forward_inverse"] = """
forward : mne.Forward
    On a volume, discrete, surface or mixed source space, with free or fixed
    orientations.
"""

PARAMETERS["frame"] = """
frame : int | None
    The index of the one sample that GCV is to score (eq. 46).
"""

PARAMETERS["grid"] = """
grid : "auto" | list of list of str
    The channel names row by row, with ``None`` or ``""`` for a hole. ``"auto"``
    takes rows AF to PO of the 10-10 or 10-20 system, or else finds rows and
    columns in the positions.
"""

PARAMETERS["grid_energy"] = """
grid : (int, int) | None
    Sum over equal steps of latitude and longitude; the paper's is ``(20, 80)``.
    The default is a Gauss-Legendre rule that grows with the cap.
"""

PARAMETERS["info_inverse"] = """
info : mne.Info
    That of the data. Its good channels are used, of each kind (MEG, EEG) that
    ``forward`` has. EEG gets the average reference.
"""

PARAMETERS["info_simulated"] = """
info : mne.Info
    The electrodes and the sampling rate. Only its EEG channels are simulated.
"""

PARAMETERS["inst_electrodes"] = """
inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Info | list
    The recording or recordings. Only the electrodes matter.
"""

PARAMETERS["inst_potentials"] = """
inst : mne.io.Raw | mne.Epochs | mne.Evoked
    The potentials, in any reference.
"""

PARAMETERS["kernel"] = """
kernel : "spherical" | "thin_plate" | "gaussian" | "new_orleans"
    Eq. 33, 25, 37 or 39. The first and the third need ``surface="sphere"``.
"""

PARAMETERS["lambda2_spline"] = """
lambda2 : float | "auto" | "gcv"
    What is added to the diagonal of the kernel matrix, as in MNE, on a head of
    radius one. 0 interpolates. ``"gcv"`` minimises eq. 50 over all frames outside
    spans annotated BAD. ``"auto"`` is the same, but keeps at least 14 degrees of
    freedom, or three quarters of the electrodes if that is fewer. With ``frame`` it
    keeps 8. Without ``faults``, electrodes that look bad are left out of the score with a
    warning, but stay in the operator.
"""

PARAMETERS["laplacian_pair"] = """
laplacian : Laplacian | None
    A spline on a sphere. By default one is fitted to both together.
"""

PARAMETERS["laplacian_shared"] = """
laplacian : Laplacian | None
    For potentials, a spline on a sphere. By default one is fitted to all inputs together.
"""

PARAMETERS["measure"] = """
measure : "se" | "gfp"
    The size of a map: its surface energy, or its global field power.
"""

PARAMETERS["montage"] = """
montage : str | path-like | mne.channels.DigMontage
    ``"auto"`` keeps the recording's own positions if it has any, and otherwise
    places 10-05 names on the Colin27 head. Anything else replaces them: the
    name of one of MNE's montages, ``"klein49"``, a position file or a montage.
"""

PARAMETERS["n_flips"] = """
n_permutations : int
    How many sign-flip permutations to draw. If there are no more than that, all are
    used.
"""

PARAMETERS["n_legendre_terms"] = """
n_legendre_terms : int | None
    Where to cut the spherical kernel's series. By default it is summed to
    convergence, which needs a stiffness above 2.
"""

PARAMETERS["neighbors"] = """
neighbors : "small" | "large" | float | dict
    The nearest electrodes in each direction, the next-nearest, all within a
    distance in metres, or a dict from each output channel to its neighbours.
"""

PARAMETERS["noise_cov"] = """
noise_cov : mne.Covariance | None
    That of single trials, as from :func:`~mne_laplace.estimate_noise`. By default the
    noise is white, at the levels of :func:`mne.make_ad_hoc_cov`.
"""

PARAMETERS["overwrite"] = """
overwrite : bool
    Whether to replace an existing file.
"""

PARAMETERS["quantity"] = """
quantity : "laplacian" | "potential" | "field"
    −∇²V in V/m², V itself, or the tangential electric field −∇V in V/m.
"""

PARAMETERS["rank_noise"] = """
rank : None | "info" | "full" | dict
    The rank of the noise, as for :func:`mne.compute_rank`.
"""

PARAMETERS["region"] = """
region : str | list of str | dict | None
    The part of the upper hemisphere to integrate over, by default all of it:

    - ``"left"``, ``"right"``, ``"anterior"``, ``"posterior"``, or a quadrant
      such as ``"left-posterior"``;
    - channel names, for the scalp nearer to them than to other electrodes;
    - ``dict(center="Cz", radius=30)``, a cap with its radius in degrees;
    - ``dict(latitude=(0, 45), longitude=(180, 360))`` in degrees. Latitude is
      90 at the vertex. Longitude is 0 at the right ear and 90 at the nose.
"""

PARAMETERS["rng"] = """
rng : int | numpy.random.Generator | None
    The source of randomness.
"""

PARAMETERS["show"] = """
show : bool
    Whether to show the figure.
"""

PARAMETERS["snr"] = """
snr : float | None
    The standard deviation of the average-referenced potentials over that of the
    white noise that is added to them. By default there is no noise.
"""

PARAMETERS["spacing_grid"] = """
spacing : float | (float, float) | None
    The step in metres, or the steps between rows and between columns. This gives
    the textbook weights and needs no positions. By default the weights follow
    the measured positions, which corrects for uneven steps and curved rows; where
    rows and columns cross at a slant, the diagonal neighbours correct for that.
"""

PARAMETERS["spacing_shaft"] = """
spacing : float | None
    The distance between the contacts of a shaft or strip, in metres. By default it is
    taken from their positions.
"""

PARAMETERS["sphere"] = """
sphere : "auto" | array-like, shape (4,) | mne.bem.ConductorModel
    The head's centre and radius (x, y, z, r) in metres. ``"auto"`` fits them to
    the good electrodes.
"""

PARAMETERS["spread"] = """
spread : float | None
    The Gaussian kernel's parameter, at least 10; higher is narrower. By default
    Yao's: 20 up to 32 electrodes, 40 at 64, and 50 from 128.
"""

PARAMETERS["stiffness"] = """
stiffness : float
    The order m: from 2 to 6 for the spherical kernel, and a whole number from
    3 to 6 for the thin plate. Higher is smoother.
"""

PARAMETERS["subject_anatomy"] = """
subject : str | None
    A FreeSurfer subject, if the head model names none.
"""

PARAMETERS["subject_column"] = """
subject : str
    The column that names the subjects, such as ``"participant_id"``.
"""

PARAMETERS["subjects_dir"] = """
subjects_dir : path-like | None
    FreeSurfer's folder, for the MNI coordinates of a subject's own head.
"""

PARAMETERS["surface"] = """
surface : "sphere" | "ellipsoid" | dict | path-like
    The scalp: the sphere, an ellipsoid fitted to the electrodes, an MNE head
    surface, or a FIF, FreeSurfer or GIFTI file with one.
"""

PARAMETERS["trans_surface"] = """
trans : mne.transforms.Transform | path-like | "fsaverage" | None
    The head-to-MRI transform, for a ``surface`` in MRI coordinates.
"""

PARAMETERS["units_hjorth"] = """
units : "V/m2" | "V"
    ``"V/m2"`` weights the neighbours so that the result is exact for any
    quadratic, however unevenly they lie. Where ``"small"`` or ``"large"`` gives
    too few for that, as on the rim, the next electrodes join them. ``"V"`` is
    the classic derivation, centre minus the mean of the neighbours, and its
    output keeps the type ``eeg``.
"""

PARAMETERS["window_tested"] = """
window : (float | None, float | None) | None
    Average the maps between these times, in seconds, and test them once. ``None``
    leaves a side open.
"""


PARAMETERS["faults_located"] = """
faults : None | "find"
    Whether to leave out the bad electrodes that are found. Otherwise they get a warning.
"""

PARAMETERS["n_foci"] = """
n_foci : int | "auto"
    Up to 8. Each is the source location that explains most of what the others leave, so
    their time courses may be correlated. ``"auto"`` adds foci while they explain more than
    noise would, for which it needs a noise covariance.
"""

PARAMETERS["symmetric_foci"] = """
symmetric : bool
    Whether foci come in pairs that mirror each other across the midline, as those of an
    auditory response do. Their moments and time courses stay free. A pair counts as two
    in ``n_foci``, and the least is one pair.
"""


PARAMETERS["label_image"] = """
label : str | None
    What the estimate measures, for the colour bar. By default, what the operator gives.
"""


PARAMETERS["forward_located"] = """
forward : mne.Forward | None
    The head, with a volume grid, as from :func:`~mne_laplace.make_mri_forward`. By
    default it is the template.
"""


PARAMETERS["noise_cov_located"] = """
noise_cov : mne.Covariance | None
    That of single trials. By default it comes from the stretches of a Raw that lie
    away from the responses, or else from the trials' residuals, or else from the
    baselines of the averages.
"""


PARAMETERS["trial_options"] = """
baseline : (float | None, float | None) | "auto" | None
    The seconds whose mean is subtracted, as in MNE. They may lie outside the window. None
    subtracts nothing, and ``"auto"`` is :ref:`the default baseline <baseline>`.
reject : float | None
    Drop the trials in which an electrode's peak-to-peak amplitude over the window and the
    baseline exceeds this, in volts. That is judged in the average reference, after ``ica``.
ica : mne.preprocessing.ICA | list | None
    The components in its ``exclude`` are removed from the EEG. A list has one for each run.
sfreq : float | None
    The rate in Hz to which the trials are brought. By default, the lowest among the runs.
event_column : str | None
    Name the events by this column of their annotations' extras, where mne-bids puts
    ``events.tsv``, or of the metadata of Epochs.
trigger_mask : int | None
    The bits of the trigger channel that hold the codes, such as 255 for the low byte.
query : str | None
    Use only the trials that match this query of pandas, such as ``"rt < 0.8"``, on the
    metadata of Epochs or the columns of ``events.tsv``.
"""

# A study names its ICAs by their files.
PARAMETERS["study_trial_options"] = PARAMETERS["trial_options"].replace(
    """mne.preprocessing.ICA | list | None
    The components in its ``exclude`` are removed from the EEG. A list has one for each run.
""",
    """path-like | None
    The saved ICA of each file for which the table names none, such as
    ``"{folder}/{name}-ica.fif"``. The components in its ``exclude`` are removed.
""",
)

PARAMETERS["mri_drawn"] = """
mri : path-like | nibabel.spatialimages.SpatialImage | None
    The subject's T1, to draw on.
"""
