from ._make import make_adaptive_operator

__all__ = ["make_adaptive_operator"]
