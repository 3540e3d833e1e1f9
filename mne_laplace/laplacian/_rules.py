"""The numbers that decide a Laplacian's weights and warnings.

After changing one, run the benchmark that its group names, and the tests.
"""

import numpy as np


class Floor:
    """The least degrees of freedom that GCV may leave.

    See the benchmark spline_accuracy.
    """

    # GCV takes sources that a sparse cap cannot resolve for noise, and leaves real EEG of
    # 19 channels 3 to 9 degrees of freedom. With 14 it is as sharp as with MNE's
    # settings, and more accurate; with 16 it is less accurate in strong noise.
    LEAST_DF = 14
    LEAST_SHARE = 0.75  # of the electrodes, which is that floor for 19
    LEAST_OF_FRAME = 8  # so that the paper's example of one frame keeps its 8.8


class Offsets:
    """When the channels' means spoil what is learned from data that keep them."""

    # Of the degrees of freedom of trials, once their means are removed. Filtered real
    # trials gain under 1 %, and offsets of 10 µV cost a tenth.
    DF_GAIN = 1.1
    # The power of the means over that of the changes. In trials, this much alters an
    # adaptive Laplacian by a third. In an average, a lasting response can have far more.
    OF_TRIALS = 0.05
    OF_AVERAGE = 5


class Pool:
    """When recordings need one smoothing."""

    NOTICEABLE = (
        0.5  # dB, or 6 % of an amplitude: half of an ordinary effect in a group
    )
    # The power of EEG in a spline's modes goes as this power of their eigenvalues. That
    # gives the loss by a threefold lambda2 within about 1 dB, in ten real recordings.
    SLOPE = 0.5


class Coverage:
    """When so much of a cap is bad that the CSD is doubtful."""

    # Times the distance to the third nearest electrode: the first ring.
    NEIGHBORHOOD = 1.35
    MOST_LOST = 0.3  # of the cap; the error of a 64-channel CSD is then over a third
    MOST_SHIFT = 0.005  # m, by which a cap that is put on again may differ


class Adaptive:
    """The learned Laplacian. See the benchmarks adaptive_accuracy and adaptive_limits."""

    # Well short of the maximum, which would fit the error of the head model.
    DEPTH_ROUNDS = 30
    PLACE_ROUNDS = 30
    PACE = 0.7  # the exponent of the factor that updates a source's variance
    KEEP = 0.02  # of its depth's variance, at every source location
    TURN = 0.15  # how fast an orientation is learned
    ROUND = 0.01  # and how fast it is forgotten
    QUIETEST = 0.9  # of the median noise variance
    NOISE_FLOOR = 1e-6  # of the signal's variance
    PLACES = {0.82: 700, 0.7: 400, 0.55: 200, 0.3: 40}  # over the whole sphere
    REACH = np.cos(np.deg2rad(32))  # from the nearest electrode, for the outer sources
    FEW_FRAMES = 10  # with fewer, it gains little over the spline
    # Times the learned noise; the data that it learned from give 1.
    MOST_UNEXPLAINED = 1.5


class Stencils:
    """Which electrodes are neighbours. See the benchmark estimators."""

    # A third electrode that sees two others under a wider angle lies between them. This
    # angle keeps the six neighbours of a honeycomb (60°) and no diagonal of a square (90°).
    BETWEEN = np.cos(np.deg2rad(73))
    # The largest Σ|w| d² that is accepted. A centred cross has 4 and a corner's has 12.
    MAX_GAIN = 16
    # The error for saddles that a five-point stencil may have.
    MAX_SKEW = 0.03
    # Between two steps of a line; a strip bends far less.
    STRAIGHT = np.cos(np.deg2rad(40))
    EVEN = 1.6  # the longest step of a line, over the shortest step of its contacts
    LONGEST_STRIP = 12  # contacts; the smallest usual grid has 4 x 4
