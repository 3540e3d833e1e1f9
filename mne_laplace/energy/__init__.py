"""Surface energy, its density and their distance (Wang et al., 1994)."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
