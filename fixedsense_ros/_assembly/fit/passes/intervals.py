"""Use a silhouette as what it is: an interval that holds the vertex, equally likely anywhere.

Taken as Gaussian, n silhouettes fix a vertex to 1/sqrt(n) of an interval; taken as intervals,
to 1/n. A box is measured by little else. Expectation propagation finds, for each, the Gaussian
that moves the fit as the interval would, so that the fit stays a least-squares one.
"""

import math

import numpy as np

from ...._model.arrays import Array

# The share of silhouettes that a dropout or a wild reading has moved, and how many times the
# interval's half-width they are then off.
_STRAY_SHARE = 0.03
_STRAY_WIDTH = 3.0

_erf = np.frompyfunc(math.erf, 1, 1)


def interval_sites(
    residual: Array, fitted_var: Array, half: Array, blur: Array, precision: Array, aim: Array
) -> tuple[Array, Array]:
    """The next precision and aim of each silhouette, from the fit that the last ones gave.

    ``half`` is each interval's half-width, and ``blur`` the variance that softens its edges.
    """
    # What all the other observations say of this residual.
    var = fitted_var / np.clip(1 - precision * fitted_var, 0.02, 1)
    mean = residual + var * precision * (residual - aim)

    sd = np.sqrt(var + blur)
    high, low = (half - mean) / sd, (-half - mean) / sd
    mass = (_erf(high / np.sqrt(2)) - _erf(low / np.sqrt(2))).astype(float) / 2
    box = (1 - _STRAY_SHARE) / (2 * half)
    wide = sd**2 + (_STRAY_WIDTH * half) ** 2
    stray = _STRAY_SHARE * _bell(mean / np.sqrt(wide)) / np.sqrt(wide)
    # The likelihood of the mean, and its first two derivatives.
    value = box * mass + stray + 1e-12 * box
    slope = (box * (_bell(low) - _bell(high)) / sd - stray * mean / wide) / value
    bend = box * (low * _bell(low) - high * _bell(high)) / sd**2
    bend = (bend + stray * (mean**2 / wide - 1) / wide) / value
    shrink = np.maximum(slope**2 - bend, 0.02 / (half**2 + sd**2))
    wanted = shrink / np.maximum(1 - shrink * var, 0.02)
    wanted_aim = mean + slope * (var + 1 / wanted)

    # Half steps, since all sites move at once.
    halfway = (precision + wanted) / 2
    return halfway, (precision * aim + wanted * wanted_aim) / (2 * halfway)


def _bell(z: Array) -> Array:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
