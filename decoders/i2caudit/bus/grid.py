"""The sample period of a file that has only timestamps."""

from fractions import Fraction

import numpy as np

from i2caudit.bus.wires import Ticks

_ROUNDING_UNITS_S = {Fraction(1, 10**digits) for digits in range(7, 16)}
_FINEST_GRID_UNITS = 2.4
"""Any times fit a grid of two rounding units or less."""


def infer_sample_ticks(ticks: Ticks, tick_s: Fraction) -> float:
    """Return the coarsest grid that the times of these edges lie on."""
    steps = np.diff(ticks)
    if not len(steps):
        return 1
    divisor = int(np.gcd.reduce(steps))
    if divisor * tick_s not in _ROUNDING_UNITS_S:
        return divisor
    # The divisor is the last printed digit, so the times may be rounded: try the round rates and periods.
    three_digits = np.outer(10.0 ** np.arange(7), np.arange(100, 1000) / 100).ravel()
    periods = np.concatenate((three_digits, 1e7 / three_digits))
    periods = periods[(periods >= _FINEST_GRID_UNITS) & (periods <= steps.min() / divisor + 1)]
    offsets = (ticks - ticks[0]) / divisor
    for probes in (offsets[:8], offsets[:64], offsets):
        phases = probes - np.rint(probes / periods[:, None]) * periods[:, None]
        periods = periods[np.ptp(phases, axis=1) <= 1.001]
    return float(periods.max()) * divisor if len(periods) else divisor
