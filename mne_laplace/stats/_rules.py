"""The numbers that decide a test's scores and warnings.

After changing one, run the benchmark that its group names, and the tests.
"""


class Enhancement:
    """Threshold-free cluster enhancement. See the benchmark stats_validity."""

    # Smith and Nichols (2009) sum extent ** 0.5 * height ** 2 over all thresholds.
    EXTENT_POWER = 0.5
    HEIGHT_POWER = 2
    STEP = 0.2  # of t, between thresholds
    MOST_STEPS = 250  # a t of 50


class Intervals:
    """When a 95 % interval covers too rarely. See the benchmark stats_contrasts."""

    # Subjects in a group. With 4, Welch's interval covers 93 %, and with 2, 88 %.
    LEAST_FOR_WELCH = 5
    # The degrees of freedom allow for a variance that grows as this power of a subject's
    # leverage. With 0, a skewed covariate covers 91 % if the noise grows along it.
    NOISE_BY_LEVERAGE = 0.5
    # One subject's share of a covariate's variance, beyond which the other subjects tell
    # little of the noise that decides the slope. In a small study any extreme has it.
    MOST_LEVERAGE = 0.5
    LEAST_FOR_LEVERAGE = 12


class Latency:
    """Timing a component. See the benchmark stats_latencies."""

    STEPS = 8  # to a sample, of the spline on which peaks and onsets are found
    # A peak is the centre of the wave's part above this share of its height. The highest
    # point alone follows the noise, and its jackknife rejects 14 % of noisy null studies.
    TOP = 0.7
    HIGHEST_EDGE = 0.9  # of the peak; a window that ends higher leaves too little of it


class Shapes:
    """Taking the size out of maps. See the benchmark stats_validity."""

    # A cell's signal counts as at least this share of its noise, or dividing would
    # inflate it.
    LEAST_SIGNAL = 0.5
    OPPOSED = -0.5  # a cosine: beyond 120°, a map has the other polarity
    CLEAR_SIGNAL = 3  # times the noise's energy, below which polarity may be chance


class Unequal:
    """When two groups differ too much in noise to be permuted.

    See the benchmark stats_validity.
    """

    LIMIT = 1.25  # a ratio of noise powers from which false positives grow
    ALPHA_TRIALS = 0.05
    ALPHA_NOISE = 0.002  # stricter, so that equal groups hardly ever get the warning


class Outlier:
    """When one subject swamps the others. See the benchmark stats_real."""

    # One subject with this multiple of the usual noise, or with half as much as all the
    # others together if that is more, costs a test much of its power.
    LEAST_OUTLIER = 12
    # Above the median, on a scale of logarithms: four standard deviations.
    QUARTILES = 6
    LEAST_GROUP = 5  # subjects, whose median tells their group's own noise
    ALPHA = 0.002  # the share of studies with normal noise in which a subject is named
    MEDIAN_EFFICIENCY = 0.37  # of the median absolute deviation, against the variance


class StudyDoubt:
    """What is warned of in a study's data. See the benchmark stats_validity."""

    # The p-value up to which a channel's being bad follows the design.
    BADS_FOLLOW = 0.05
    # A group this small, beside one twice as large, rejected up to 7.4 % of null studies.
    SMALL_GROUP = 8
    # A ratio of two cells' coherence by chance, as from 10 % more trials. It is a tenth of
    # that coherence's spread between subjects.
    CHANCE_COHERENCE = 1.05
    LEAST_VALUES = 8  # of a recording; fewer can be near zero by chance
    # Times the usual size; subjects differ by far less, and units by 1,000.
    OTHER_UNIT = 100
