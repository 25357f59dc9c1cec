"""A scale for data of any sign, on which large values vary about as much as small ones."""

from typing import NamedTuple

import numpy as np

from .._estimation.form import Array


class Scale(NamedTuple):
    """The inverse hyperbolic sine: linear near `centre`, and a logarithm far from it."""

    centre: float
    width: float

    def forward(self, y: Array) -> Array:
        return np.arcsinh((y - self.centre) / self.width)

    def back(self, values: Array) -> Array:
        return self.centre + self.width * np.sinh(values.clip(-300, 300))
