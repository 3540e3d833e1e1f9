"""The numbers that decide how many components there are.

After changing one, run the benchmark that its group names, and the tests.
"""


class NoiseModel:
    """What noise gives a component. See the benchmark components_count."""

    # Data whose channels sum to under this share of their peak have the average reference.
    AVERAGE_REFERENCE = 1e-5
    # A Laplacian's power is up to a million times the potential's, so less is in another
    # unit.
    LEAST_NOISE_SHARE = 1e-5
    # A pattern with this multiple of the most that noise reaches is surely signal.
    SURE_SIGNAL = 4
    # Channel means with under this share of a baseline's power were subtracted from it.
    CORRECTED_BASELINE = 0.01
    # The most that power rises for each halving of the frequency: that of a random walk.
    STEEPEST_RISE = 4


class Parallel:
    """The parallel analysis. See the benchmark components_count."""

    DRAWS = 100  # surrogates, so that five lie beyond the threshold
    BASELINE_REACH = 3  # times its length, from its start
    LEAST_ITEMS = 10  # with fewer, random signs are often all alike
    MOST_BLIND = 12  # components; more than these mean that the noise is shared
    # The levels that whiten the rows are themselves estimates, which lifts the next factor.
    BLIND_MARGIN = 1.3


class EigenvalueGap:
    """Whether the components stand apart from the rest.

    See the benchmark components_recovery.
    """

    CLEAR = 2  # a ratio of successive eigenvalues that sets the subspace apart
    ARBITRARY = 1.2  # and one that does not
    CLEARER = 3  # times that ratio: what whitening must gain, as it adds its own error
