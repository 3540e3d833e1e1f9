"""The numbers that decide where a source is put, and when that is doubted.

After changing one, run the benchmark that its group names, and the tests.
"""


class SourceWeights:
    """The weights of the linear operators. See the benchmark inverse_accuracy."""

    # Lead fields of EEG differ a few times over a brain, and those of MEG by tens.
    NEARLY_SILENT = 10
    DEPTH_LIMIT = 4  # about the range of EEG, which needs no limit
    # Of its own sources; under a full cap the paper's EPIFOCUS finds 0.87.
    LEAST_FOUND = 0.75


class Smoothing:
    """The choice of lambda2. See the benchmarks laura_defaults and inverse_accuracy."""

    CONVENTIONAL = 1 / 9  # MNE's, for an SNR of 3
    # However clean the data, the head model errs by 2 % of their size or more, and a
    # smaller value fits that error. The median nerve's P30 fails at a third of this, and
    # three times as much costs two simulated sources 4 mm.
    FLOOR = 3e-4
    # The standardised image is not drawn inwards, and so can be protected well from the
    # head's error. Half of this does as well in simulations, and worse on noisy responses.
    STANDARDIZED = 1 / 9
    # The chance that some sample of pure noise counts as a response.
    FALSE_RESPONSE = 0.01
    LEAST_DF = 4  # one dipole's moment needs three, and its location one more


class FarField:
    """When an image's peak is clear enough for its place to be doubted."""

    # Of the highest peak at any time. The median nerve's N20 has 0.3 of its P30.
    OF_HIGHEST = 0.2
    # Times the median peak before time zero. A peak of noise lies anywhere, and in the
    # sample subject's averages stays under this.
    OVER_BASELINE = 3


class Count:
    """How many foci the data support. See the benchmark foci."""

    HEAD_ERROR = 0.0125  # of the power: what a wrong skull and a coarse grid can leave
    # Keeps a location from gaining by what sets it apart from its neighbour.
    RIDGE = 1e-4
    # A real gain exceeds what chance gives one location in ten thousand, about a grid's
    # size...
    CHANCE = 1e-4
    # ...and at least this multiple of the noise's mean, which is never exactly white.
    LEAST_MARGIN = 1.3
    MOST_SWEEPS = 30  # over all foci; they settle within a few, unless two take turns
    # The search reads so many patterns of the data, and three more for each focus.
    N_PATTERNS = 8
    # Foci beyond those asked for, which are tried to see if the count is too low.
    FURTHER = 2
    CANCELLING = 4  # times the data's power, in the fields of the foci taken one by one


class Pair:
    """When one focus may be a mirrored pair. See the benchmark known_places."""

    MIDLINE = 0.015  # m to either side, where a bilateral pair's single focus falls
    DEEP = 0.7  # of the way from the middle of the sources to their edge
    LATERAL = 0.02  # m from the midline, beyond which a pair is another location
    WEAKER_SIDE = 0.2  # of a pair's share, below which it is a single source


class Radius:
    """How far a focus may lie from its source.

    See the benchmarks focus_radius and other_heads.
    """

    LEVEL = 0.9  # of the sources, which the radius is to hold
    # Of the likelihood's exponent. Noise is never exactly white and the head is never
    # right, so the full exponent would hold too few of the sources.
    TEMPER = 1 / 2
    # What a head adds by itself, in mm: the radius, and its reach along x, y and z. They
    # hold about nine clear sources of ten in the benchmark other_heads. A cap that sits
    # high or low moves sources mainly along z.
    OWN_MODEL = 10, 7, 7, 7
    DIGITISED_ON_T1 = 20, 12, 11, 15
    NAMES_ON_T1 = 35, 15, 18, 32
    DIGITISED_ON_TEMPLATE = 27, 12, 15, 26
    NAMES_ON_TEMPLATE = 37, 13, 15, 35


class Chance:
    """What noise alone can give a location. See the benchmark source_warnings."""

    # A covariance from this many independent samples for each channel whitens new data too.
    WELL_MEASURED = 5
    # What the best location leaves is noise and some signal, and so are the weakest
    # eigenfields. A stated noise outside these multiples of their power has a wrong scale
    # or nave, and is brought within them.
    LEAST_NOISE = 1 / 4
    MOST_NOISE = 2
    # Beside a baseline, the locations are far from independent tests: real noise has few
    # patterns.
    BASELINE_CHANCE = 1e-3
    # Whitening with a baseline's own covariance makes that baseline look quieter than it
    # is.
    OWN_BASELINE = 3
    # A window of a few trials can catch a burst of muscle or alpha, which has about
    # this multiple of the power that steady noise would reach.
    BURSTS = 2
    FEW_SAMPLES = 4  # independent ones
    # Within half a cycle of alpha a burst keeps one map, and so looks like a further focus.
    BRIEF = 0.05  # s


class FocusDoubt:
    """When foci mean little. See the benchmark source_warnings."""

    # Below this, the field that two halves share is smaller than what sets them apart.
    LEAST_AGREEMENT = 0.5
    # Shares of the potentials that the eyes explain. Real blinks reach 0.97 and saccades
    # 0.75 to 0.9, but so can a frontal source, which a dipole in the brain then explains
    # better.
    SURELY_EYES = 0.93
    MOSTLY_EYES = 0.7
    EYES_MISFIT = 0.02  # what their rough model may leave of a real blink
    # Times the noise's power: two standard deviations of its one pattern.
    LOCKED_EYES = 4
    NEAR_EYES = 0.07  # m, which takes in the orbital cortex and the temporal poles
    BESIDE = 0.03  # m, by which whitening moves a true source's focus at most
    LEAST_ELECTRODES = 15  # with fewer, the eyes' six maps explain most of anything
    WIDEST_SPREAD = 0.06  # m, which reaches from one lobe through the next
    NOT_WHITE = 0.1  # concentration beyond chance: that of ten equal patterns


class Edge:
    """When a focus on the edge of the grid is noted. See the benchmark other_heads."""

    # Up to half of all clear cortical sources are found in a grid's outer layer, and
    # leave less than this share of the data beyond the noise. What comes from outside is
    # fitted worse.
    POOR_FIT = 0.1
    NOISE_MARGIN = 2  # times the stated noise, which a real window often reaches
    # Of a grid's points have all six neighbours, unless it keeps to the cortex.
    FILLED = 0.5


class AdaptiveImage:
    """The learned operator.

    See the benchmarks adaptive_image and adaptive_image_limits.
    """

    # Of the most that noise gives one location. A source must beat this to be kept.
    NOISE_MARGIN = 0.6
    PAIR_CHANCE = 0.01  # that noise alone makes a pair better than a central focus
    PAIR_GAIN = 0.005  # of the power, which a wrong skull can give a pair
    # In m from the middle of a pair, within which its merged image could lie.
    BETWEEN = 0.05
    OWN_SIDE = 0.006  # m medial of each of the two, which still belongs to it
    ROUNDS = 35  # The peaks stop moving after about so many.
    N_PATTERNS = 12  # of the data; weaker ones are noise
    # Of the data's power, added to the noise for a head that is inexact.
    HEAD_ERROR = 0.01
    # Of the largest variance. A location below it has lost, and is left out to save time.
    NEGLIGIBLE = 1e-4
    ONE_SOURCE = 0.021  # m, within which locations share the variance of one source
    SPREAD = 0.006  # m, the standard deviation of the smoothing
    # Of the largest, so that MNE's noise normalisation stays finite.
    LEAST_VARIANCE = 1e-8
    # Amplitudes below which a field is not scaled up, or noise would become a large
    # current:
    FAINT_DIRECTION = 0.15  # of a location's strongest, as MEG's radial direction is
    FAINT_LOCATION = 0.05  # of the strong ones', as the middle of the head is in MEG
    # With fewer dimensions than a cap of 25 electrodes has, the benchmark's errors double.
    LEAST_RANK = 24


class Spike:
    """Aligning spikes, and telling their kinds apart.

    See the benchmark spike_alignment.
    """

    PEAK = (-0.01, 0.01)  # s, within which a spike keeps over half its height
    SHAPE = 0.05  # s to either side of the peak, which hold the phases of a spike
    N_PATTERNS = 2  # of the average, which a spike is matched with; the rest are noise
    ROUNDS = 4  # of matching, after which hardly a spike moves
    # A spike is of another kind if it has this multiple of its best match's power
    # elsewhere, and its map at that match has less than this cosine with the others'.
    UNMATCHED = 3
    ALIKE = 0.5
    # Standard deviations of the noise. Aligned background EEG reaches 1.8, or more if it
    # has fast activity, and above this three spikes of four are aligned rightly.
    LEAST_MATCH = 2.5
    LONGEST_SPAN = 2.0  # s; a spike with its slow wave lasts under one
    MOST_LATENCIES = 5  # at which a focus is fitted: half rise, peak and other peaks
    PROMINENCE = 0.1  # of the highest peak of field power, for another to count
    ABOVE_BASELINE = 1.3  # times the highest field power before the spike
    APART = 0.03  # m from the average's focus, beyond the head's error for most sources
    # Of the spikes, and at least two, that must lie apart for a warning.
    OTHER_KIND = 0.2
