"""Null statistics that depend on each other as the rows of a matrix do.

This is the null of a rotation test (Langsrud, 2005). With rows of length 1 in a residual space of
d dimensions, and g uniform on its unit sphere, r = row . g gives Student's t with d - 1 degrees of
freedom, as r sqrt((d - 1) / (1 - r^2)).
"""

import numpy as np

from .._common.types import Floats

_KNOTS, _LARGEST = 1 << 14, 12.0  # lines between these knots are within 1e-7 of z


class Rotation:
    """Draws null statistics that depend on each other as the given rows do.

    `basis` spans the design, and `mixing` times its transpose is the contrasts' correlation.
    """

    def __init__(self, rows: Floats, basis: Floats, mixing: Floats) -> None:
        self._rows, self._basis, self._mixing = rows, basis, mixing
        self._freedom = len(basis) - basis.shape[1] - 1
        from scipy import special

        self._special = special
        # Student's tail is slow, but z is nearly linear in w, where 1 - r^2 = exp(-w^2 / freedom).
        w = np.linspace(0, _LARGEST, _KNOTS + 1)
        tails = special.betainc(self._freedom / 2, 0.5, np.exp(-w * w / self._freedom))
        self._z = -special.ndtri(tails / 2)
        self._slopes = np.append(np.diff(self._z), 0)

    def _as_z(self, r: Floats) -> Floats:
        w = np.log1p(-np.minimum(r * r, np.nextafter(1, 0)))
        w *= -self._freedom * (_KNOTS / _LARGEST) ** 2
        np.minimum(np.sqrt(w, out=w), _KNOTS, out=w)
        knots = w.astype(np.intp)
        w -= knots
        w *= self._slopes[knots]
        w += self._z[knots]
        return np.copysign(w, r, out=w)

    def draw(self, rng: np.random.Generator, repetitions: int) -> Floats:
        """Standard normal z, one repetition to a row, with a row's contrasts side by side."""
        count, (samples, _) = len(self._mixing), self._basis.shape
        directions = self._mixing @ rng.standard_normal((repetitions, count, samples))
        directions -= directions @ self._basis @ self._basis.T
        directions /= np.linalg.norm(directions, axis=2, keepdims=True)
        r = (directions.reshape(-1, samples) @ self._rows.T).reshape(repetitions, count, -1)
        for study in r:
            study[:] = self._as_z(study)
        return r.transpose(0, 2, 1).reshape(repetitions, -1)

    def p_values(self, z: Floats, sides: int) -> Floats:
        p: Floats = 2 * self._special.ndtr(-np.abs(z)) if sides == 2 else self._special.ndtr(-z)
        return p
