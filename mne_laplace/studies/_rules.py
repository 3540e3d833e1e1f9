"""The numbers that decide a study's images and warnings.

After changing one, run the benchmark that its group names, and the tests.
"""


class Group:
    """Sources for a group's test. See the benchmark hand_areas."""

    SPACING = 0.008  # m; a finer grid tells nothing more on a template head
    SOURCE_STEP = 0.02  # s, over which a response's sources are averaged
    # MNE's usual regularisation for averages, the same for every subject.
    LAMBDA2 = 1 / 9
    # Of the mean eigenvalue, which tolerates the errors of a template head.
    LOADING = 0.05


class Rhythm:
    """One subject's rhythm. See the benchmark rhythm_radius."""

    # m that a beamformer adds to the head's error, since it is more sensitive to a wrong
    # head than a focus is. It was set on known sources in other subjects than the
    # benchmark's.
    BEAMFORMER_ERROR = 0.012
    WIDEST = 0.06  # m; a larger radius spans several lobes
    # dB over the flanks. Real bands without a rhythm stay under it, and clear alpha has 3
    # to 7.
    STANDS_OUT = 2
    FEW_TRIALS = 5  # in a condition; fewer allow no test
    DRAWS = 500  # of the trials, for the p-value and for the radius
    LEVEL = 0.9  # of the resamplings, that the radius holds
    # Hz from a band's edge to the ends of its flank. The window leaks into the first hertz.
    FLANK = (2, 4)


class Copy:
    """When two files hold the same recording."""

    # Another rate or format changes a map by less, but in one direction for all subjects,
    # which a test would find. Two real recordings differ by far more at some electrode.
    SAME_POWER = 0.1  # dB
    SAME_AVERAGE = 0.01  # of its size


class Effect:
    """When an unrepaired fault matters enough for a warning."""

    NOTICEABLE = 1.0  # dB at an electrode; ordinary effects in a group are as large
    LEAST_SHIFT = 0.25  # standard errors; that can take a p-value of 0.05 to 0.03
    GROSS = 6  # dB, by which an electrode's CSD is twice or half of what it should be


class Uneven:
    """When the subjects' treatment follows the design enough for a warning."""

    LEVEL = 0.01  # of the test, so that about one clean study in a hundred is warned
    # The least spread among the subjects, as a share of the largest value.
    DF = 0.001  # above rounding
    RADIUS = 0.01  # which changes the power of the CSD by 0.17 dB
    BLOCK = 0.1  # under which nearly all of the time is shared
