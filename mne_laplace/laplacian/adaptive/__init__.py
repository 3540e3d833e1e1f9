"""The Laplacian that learns where the sources are, and which electrodes are noisy."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
