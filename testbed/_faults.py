"""Electrode faults, to put into recordings."""

import numpy as np

FAULTS = ("noisy", "dead", "pop", "line noise", "swapped", "bridged")


def spoil(raw, fault, rng, name=None, spare=()):
    """Put a fault into a loaded Raw. Return the names of the electrodes that have it.

    Noise and line noise have the size of the EEG. A pop starts at 30 times that size and
    decays within a second. A swap is with any other electrode, a bridge with the nearest.
    """
    free = [one for one in raw.ch_names if one not in spare]
    name = name or str(rng.choice(free))
    others = [one for one in free if one != name]
    own = raw.get_data(name)[0]
    size = np.median(raw.get_data().std(axis=1))
    if fault == "swapped":
        other = str(rng.choice(others))
        raw[name] = raw.get_data(other)
        raw[other] = own
        return [name, other]
    if fault == "bridged":
        points = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
        order = np.linalg.norm(
            points - points[raw.ch_names.index(name)], axis=1
        ).argsort()
        other = next(raw.ch_names[n] for n in order if raw.ch_names[n] in others)
        shared = (own + raw.get_data(other)[0]) / 2
        for one in (name, other):
            raw[one] = shared + 0.02 * size * rng.normal(size=len(own))
        return [name, other]
    since = raw.times - rng.uniform(0.1, 0.8) * raw.times[-1]
    raw[name] = (
        own
        + {
            "noisy": size * rng.normal(size=len(own)),
            "dead": -own,
            "pop": 30 * size * (since >= 0) * np.exp(-np.abs(since) / 0.25),
            "line noise": size * 2**0.5 * np.sin(2 * np.pi * 50 * raw.times),
        }[fault]
    )
    return [name]


SPAN_FAULTS = ("dropout", "saturated", "popping", "burst")


def spoil_span(raw, fault, rng, name, start, duration):
    """Let one channel of a loaded Raw fail for a while.

    It is zero, or at a rail of 3 mV, or has a pop of 10 times the size of the EEG every
    0.4 s, or noise of 8 times that size.
    """
    span = slice(*raw.time_as_index([start, start + duration]))
    own = raw.get_data(name)[0, span]
    size = np.median(raw.get_data().std(axis=1))
    since = raw.times[: len(own)] % 0.4
    raw[name, span] = {
        "dropout": 0 * own,
        "saturated": 0 * own + 3e-3,
        "popping": own + 10 * size * np.exp(-since / 0.25),
        "burst": own + 8 * size * rng.normal(size=len(own)),
    }[fault]


def tug(data, rng, size):
    """Return some samples after a pull on the cap, which moves each electrode its own way.

    The steps have heavy tails, and ``size`` is that of a usual one.
    """
    steps = size * rng.standard_t(2, (len(data), 1))
    return data + steps * np.linspace(1, 0.6, data.shape[1])


def found_share(spans, name, start, duration):
    """Return how much of a channel's span some annotations cover."""
    own = [names == (name,) for names in spans.ch_names]
    first = np.maximum(spans.onset, start)
    last = np.minimum(spans.onset + spans.duration, start + duration)
    return np.maximum(last - first, 0)[own].sum() / duration
