"""Type aliases shared by the whole package."""

from collections.abc import Callable
from os import PathLike
from typing import Any, TypeAlias, TypeVar

import numpy as np
from mne import BaseEpochs, Evoked
from mne.io import BaseRaw
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
FileName: TypeAlias = str | PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])
Recording: TypeAlias = BaseRaw | BaseEpochs | Evoked
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
Verbose: TypeAlias = bool | str | int | None
