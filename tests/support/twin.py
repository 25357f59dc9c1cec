"""The recursion of docs/mathematics.md in plain Python, to check the core against."""

import math
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Twin:
    error: str
    trend: str | None
    seasonal: str | None
    alpha: float
    level: float
    beta: float = 0.0
    slope: float = 0.0
    phi: float = 1.0
    gammas: list = field(default_factory=list)
    seasons: list = field(default_factory=list)  # each in order of use
    winters: bool = False
    rho: float = 0.0
    family: str = "ETS"
    coefs: list = field(default_factory=list)
    coef_weights: list = field(default_factory=list)
    update: str = "switching"
    scales: list = field(default_factory=list)  # thresholds, or mean squared moves

    def run(self, y, z=None, shocks=None):
        """Return predictions; with `shocks`, NaN in `y` is filled by simulation."""
        level, slope, coefs = self.level, self.slope, list(self.coefs)
        seasons = [list(season) for season in self.seasons]
        z = np.empty((len(y), 0)) if z is None else np.asarray(z)
        anchors, held, last_error = list(z[0]), [0.0] * len(coefs), 0.0
        predictions = []
        for t in range(len(y)):
            dz = z[t] - z[max(t - 1, 0)]
            if self.trend == "mul":
                grown = slope**self.phi
                base = level * grown
            else:
                grown = self.phi * slope
                base = level + grown
            total = base + np.dot(coefs, dz if self.family == "ESWR" else z[t])
            due = [season.pop(0) for season in seasons]
            mean = (
                total * math.prod(due) if self.seasonal == "mul" else total + sum(due)
            )
            prediction = mean + self.rho * last_error
            predictions.append(prediction)

            value = y[t]
            if math.isnan(value):
                shock = 0 if shocks is None else shocks[t]
                value = prediction + shock * (prediction if self.error == "mul" else 1)
                predictions[-1] = value
            e = last_error = value - mean
            u = e / math.prod(due) if self.seasonal == "mul" else e

            slope = grown + self.beta * u / (level if self.trend == "mul" else 1)
            level = (total if self.family == "ESWR" else base) + self.alpha * u
            for season, factor, gamma in zip(seasons, due, self.gammas, strict=True):
                divisor = 1
                if self.seasonal == "mul":
                    others = math.prod(due) / factor
                    divisor = (total + self.alpha * u * self.winters) * others
                season.append(factor + gamma * e / divisor)
            for i, weight in enumerate(self.coef_weights):
                if self.update == "normalized":
                    coefs[i] += weight * u * dz[i] / (dz[i] ** 2 + self.scales[i])
                    continue
                held[i] += u
                moved = z[t, i] - anchors[i]
                if abs(moved) >= self.scales[i]:
                    coefs[i] += weight * held[i] / moved
                    held[i], anchors[i] = 0.0, z[t, i]
        return np.array(predictions)

    def loglike(self, y, z=None):
        observed = ~np.isnan(y)
        mean = self.run(y, z)[observed]
        scale = np.abs(mean) if self.error == "mul" else np.ones(len(mean))
        variance = np.mean(((y[observed] - mean) / scale) ** 2)
        return -len(mean) / 2 * (np.log(2 * np.pi * variance) + 1) - np.log(scale).sum()
