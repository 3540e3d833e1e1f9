from ._compare import TopographyTest, compare_topographies

__all__ = ["TopographyTest", "compare_topographies"]
