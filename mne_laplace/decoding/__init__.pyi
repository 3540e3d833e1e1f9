from ._transformer import SurfaceLaplacian

__all__ = ["SurfaceLaplacian"]
