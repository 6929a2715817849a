"""Polynomials that stand in for cos(πf₀u) and sin(πf₀u), in floating point."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy import special


@dataclass(frozen=True)
class Modulator:
    """`taylor` and `chebyshev` are polynomials in u. `wrapped` first reduces the angle to a quarter
    cycle either way, so one odd polynomial, sin(πq/2), serves both functions and any f₀."""

    kind: str
    degree: int

    def coefficients(self, center: Fraction) -> np.ndarray:
        """Of ascending powers: the even ones are the cosine's, and the odd ones the sine's."""
        angle = math.pi * (0.5 if self.kind == "wrapped" else float(center))
        k = np.arange(self.degree + 1)
        signs = (-1.0) ** (k // 2)
        if self.kind == "taylor":
            return signs * angle**k / special.factorial(k)
        series = chebyshev.cheb2poly(signs * special.jv(k, angle) * np.where(k, 2, 1))
        return np.pad(series, (0, len(k) - len(series)))

    def values(self, center: Fraction, u: np.ndarray) -> np.ndarray:
        """The cosine and the sine."""
        coefficients = self.coefficients(center)
        odd = coefficients * (np.arange(len(coefficients)) % 2)
        if self.kind == "wrapped":
            cycles = float(center) * u / 2 + np.array([[0.5], [0.25]])
            return polynomial.polyval(1 - np.abs(4 * (cycles % 1) - 2), odd)
        return np.array([polynomial.polyval(u, part) for part in (coefficients - odd, odd)])

    def error(self, center: Fraction) -> float:
        center = Fraction(1) if self.kind == "wrapped" else center
        u = np.linspace(-1, 1, 513)
        return float(np.abs(self.values(center, u) - exact(center, u)).max())

    def multiplies(self, cosine: bool, sine: bool) -> int:
        even, odd = self.degree // 2, (self.degree + 1) // 2
        if self.kind == "wrapped":
            return (cosine + sine) * (odd + 1)
        return 1 + cosine * even + sine * odd


def exact(center: Fraction, u: np.ndarray) -> np.ndarray:
    angle = np.pi * float(center) * u
    return np.array([np.cos(angle), np.sin(angle)])
