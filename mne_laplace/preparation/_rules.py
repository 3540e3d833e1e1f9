"""The numbers that decide which samples make a trial and its noise.

After changing one, run the benchmark that its group names, and the tests.
"""


class Pulses:
    """Reading a trigger channel."""

    SETTLING = 0.001  # s, within which the lines of one code rise; or one sample
    RARE = 0.25  # of the pulses: unused inputs change less often than that


class Prestimulus:
    """Where an automatic baseline lies."""

    SHORTEST_IN_WINDOW = 0.1  # s; a window that starts later is drawn around a response
    SHORTEST = 0.04  # s before a window, of which a baseline is still better than none
    SLACK = 0.01  # s, by which the samples of a grid may miss a round time


class ZeroMean:
    """How a baseline is seen in the data."""

    TRACES = 16  # in so many, a running sum of EEG never meets itself by chance
    # Of one sample: what is left of a baseline's sum, even in a text with two decimals.
    SUM = 0.05
    FEWEST_MAPS = 4


class Background:
    """The stretches that tell a response's noise. See the benchmark source_warnings."""

    TAIL = 0.1  # s after the window, so that figures show how the response ends
    # In s after that, in which a slow wave may follow a response or a spike.
    AFTERMATH = 0.5
    # Stretches of background that suffice without the trials: about 20 s of them.
    ENOUGH_BACKGROUND = 60
    LOCAL_SHARE = 0.2  # of the covariance that then comes from their own baselines
