"""Arrays as lists, and back."""

from typing import Any

import numpy as np

State = dict[str, Any]


def listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def arrayed(value: Any) -> Any:
    return np.array(value, float) if isinstance(value, list) else value
