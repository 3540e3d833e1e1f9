"""The inverse operator that adapts to the data, by sparse Bayesian learning."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
