"""Logarithms of distribution functions, for kernels.

SciPy's own cannot be called from cached kernels, and they underflow to 0 in the far tail, where
the forecast of a long-overdue part lives. The expansions are Abramowitz and Stegun's.
"""

import math

from wearplan.models.compiled import kernel

_PRECISION = 1e-15
_TERMS = 20_000
_TINY = 1e-300
_LARGE = 1e6
_ASYMPTOTIC = 40.0  # Above this `x`, the least term of the asymptotic series is below rounding.
LOG_ROOT_TAU = 0.5 * math.log(math.tau)


@kernel
def log_normal_cdf(score: float) -> float:
    """`log(Phi(score))`."""
    if score > 0:
        return math.log1p(-0.5 * math.erfc(score / math.sqrt(2)))
    if score > -35:
        return math.log(0.5 * math.erfc(-score / math.sqrt(2)))
    inverse = 1 / (score * score)
    series = math.log1p(-inverse * (1 - 3 * inverse * (1 - 5 * inverse)))
    return -0.5 * score * score - math.log(-score) - LOG_ROOT_TAU + series


@kernel
def log_gamma_cdf(shape: float, x: float) -> float:
    """`log(P(shape, x))`, the regularised lower incomplete gamma function."""
    if shape <= 0:
        return 0.0
    if shape > _LARGE:  # Wilson and Hilferty's cube root, good to 1e-8 here.
        return log_normal_cdf(3 * math.sqrt(shape) * ((x / shape) ** (1 / 3) - 1 + 1 / (9 * shape)))
    front = shape * math.log(x) - x - math.lgamma(shape + 1)
    if x < shape + 1:
        term = total = 1.0
        for step in range(2, _TERMS, 2):  # Each series takes two terms at a time, for speed.
            ratio = x / ((shape + step - 1) * (shape + step))
            term, total = term * (ratio * x), total + term * ratio * (shape + step + x)
            if term < _PRECISION * total:
                break
        return min(front + math.log(total), 0.0)
    if x > _ASYMPTOTIC:
        term = total = 1.0
        for step in range(2, _TERMS, 2):
            first, second = (shape - step + 1) * (1 / x), (shape - step) * (1 / x)
            term, total = term * (first * second), total + term * first * (1 + second)
            if abs(term) < _PRECISION * total:
                break
        return math.log1p(-math.exp(front) * shape * total / x)
    base = x + 1 - shape
    upper, lower = 1 / _TINY, 1 / base
    total = lower
    for step in range(1, _TERMS):
        numerator = -step * (step - shape)
        lower = 1 / (base + 2 * step + numerator * lower)
        upper = base + 2 * step + numerator / upper
        total *= lower * upper
        if abs(lower * upper - 1) < _PRECISION:
            break
    return math.log1p(-math.exp(front) * shape * total)


@kernel
def log_gamma_ratio_cdf(top: float, bottom: float, ratio: float) -> float:
    """`log(Pr(X / Y <= ratio))` for unit-rate gamma variables of shapes `top` and `bottom`.

    That is the regularised incomplete beta function at `ratio / (1 + ratio)`.
    """
    if top <= 0:
        return 0.0
    if bottom > _LARGE * max(top, 10.0):
        return log_gamma_cdf(top, ratio * bottom)
    if top > 100 * _LARGE or min(top, bottom) > _LARGE:  # Paulson's cube root.
        root = (ratio * bottom / top) ** (1 / 3)
        gap = root * (1 - 1 / (9 * bottom)) - 1 + 1 / (9 * top)
        return log_normal_cdf(3 * gap / math.sqrt(root * root / bottom + 1 / top))
    front = math.lgamma(top + bottom) - math.lgamma(top) - math.lgamma(bottom)
    front -= top * math.log1p(1 / ratio) + bottom * math.log1p(ratio)
    if ratio * (bottom + 1) < top + 1:
        return min(front + math.log(_beta_fraction(top, bottom, ratio / (1 + ratio)) / top), 0.0)
    return math.log1p(-math.exp(front) * _beta_fraction(bottom, top, 1 / (1 + ratio)) / bottom)


@kernel
def _beta_fraction(a: float, b: float, x: float) -> float:
    upper, lower = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    total = lower
    for step in range(1, _TERMS):
        middle = a + 2 * step
        even = step * (b - step) * x / ((middle - 1) * middle)
        odd = -(a + step) * (a + b + step) * x / (middle * (middle + 1))
        for numerator in (even, odd):
            lower = 1 / (1 + numerator * lower)
            upper = 1 + numerator / upper
            total *= lower * upper
        if abs(lower * upper - 1) < _PRECISION:
            break
    return total
