"""The sample period of a file that has only timestamps."""

from fractions import Fraction

import numpy as np

from i2caudit.bus.wires import Flags, Ticks

_NANOSECOND = Fraction(1, 10**9)
_LARGEST_CHANCE_DIVISOR_S = 10 * _NANOSECOND
"""Rounded times have their last digit, or by chance a small multiple of it, as their common divisor."""
_USUAL_RATES = np.array(
    [1, 1.2, 1.25, 1.5, 1.6, 1.8, 2, 2.4, 2.5, 3, 3.2, 3.6, 4, 4.8, 5, 6, 6.25, 6.4, 7, 7.2, 7.5, 8, 9, 9.6]
)
_THREE_DIGITS = np.arange(100, 1000) / 100
_STEPS_FOR_ANY_RATE = 24
"""With fewer different steps between edges, an unusual rate would fit by chance."""
_FINEST_GRID_UNITS = 2.4
"""Any times fit a grid of two rounding units or less."""
_COARSEST_USUAL_PERIOD_S = 700 * _NANOSECOND
"""Slower rates have periods of whole nanoseconds, which the common divisor finds."""
_ROUNDING_UNITS = 1.001
"""Rounding moves each time by half a unit either way; the rest is for the error of floats."""
_OFF_A_WHOLE_GRID, _OFF_A_ROUNDED_GRID = 1e-3, 0.45
"""In samples. On the finest grid, rounding alone moves a step by 1 / 2.4 of one."""


def infer_sample_ticks(ticks: Ticks, tick_s: Fraction) -> float:
    """Return the coarsest grid that the times of these edges lie on, allowing for their rounding in print."""
    steps = np.diff(ticks)
    if not len(steps):
        return 1
    divisor = int(np.gcd.reduce(steps))
    divisor_s = divisor * tick_s
    if divisor_s > _LARGEST_CHANCE_DIVISOR_S:
        return divisor
    unit_s = next((unit for unit in (Fraction(1, 10**n) for n in range(8, 16)) if divisor_s % unit == 0), divisor_s)
    unit = float(unit_s / tick_s)
    many = len(np.unique(steps)) >= _STEPS_FOR_ANY_RATE
    digits = np.concatenate((10 / _THREE_DIGITS, _THREE_DIGITS)) if many else 10 / _USUAL_RATES
    coarsest = min(steps.min() / unit + 1, np.inf if many else _COARSEST_USUAL_PERIOD_S / unit_s)
    periods = np.outer(10.0 ** np.arange(10), digits).ravel()
    periods = periods[(periods >= _FINEST_GRID_UNITS) & (periods <= coarsest)]
    offsets = (ticks - ticks[0]) / unit
    for probes in (offsets[:8], offsets[:64], offsets):
        phases = probes - np.rint(probes / periods[:, None]) * periods[:, None]
        periods = periods[np.ptp(phases, axis=1) <= _ROUNDING_UNITS]
    return max(float(periods.max(initial=0)) * unit, divisor)


def is_off_grid(steps: Ticks, sample_ticks: float) -> Flags:
    """Tell for each time between two edges whether it contradicts the sample period."""
    samples = steps / sample_ticks
    allowed = _OFF_A_WHOLE_GRID if float(sample_ticks).is_integer() else _OFF_A_ROUNDED_GRID
    return np.asarray(abs(samples - np.rint(samples)) > allowed)
