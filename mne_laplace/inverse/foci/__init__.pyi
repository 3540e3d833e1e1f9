from ._focus import Focus
from ._locate import locate_focus

__all__ = ["Focus", "locate_focus"]
