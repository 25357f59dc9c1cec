"""The information criteria."""

from math import inf, log


def criterion(name: str, loglike: float, points: int, df: float) -> float:
    """AIC, AICc or BIC, by its name in lower case."""
    if name == "bic":
        return df * log(points) - 2 * loglike
    if name == "aic":
        return 2 * df - 2 * loglike
    spare = points - df - 1
    return 2 * df * points / spare - 2 * loglike if spare > 0 else inf
