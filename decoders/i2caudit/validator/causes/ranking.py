"""All causes, in the order in which they are tried."""

from i2caudit.validator.causes import absent, away, held, interrupted, marginal, stuck
from i2caudit.validator.causes.context import Cause

CAUSES: tuple[Cause, ...] = (
    interrupted.blip_on_sda,
    interrupted.after_a_blip,
    interrupted.blip_alone,
    interrupted.runt_on_scl,
    interrupted.runt_measured,
    held.ignored_stretch,
    held.stretch_in_the_byte,
    interrupted.another_start,
    interrupted.spike_nearby,
    held.stretch_before_a_short_phase,
    held.hasty_release,
    stuck.let_go,
    stuck.died_in_a_message,
    stuck.stuck_after_a_stretch,
    stuck.stuck_in_a_message,
    absent.shifted_address,
    absent.missed_by_a_shift,
    away.starting_up,
    away.losing_power,
    away.out_of_step,
    marginal.short_hold,
    marginal.broken_limit,
    marginal.faster_clock,
    away.switched_away,
    away.gone,
    away.needs_a_pause,
    marginal.busy_or_marginal,
    away.busy,
    absent.nobody_there,
)
"""The strongest evidence first."""
BY_RULE = {rule: [each for each in CAUSES if rule in each.rules] for cause in CAUSES for rule in cause.rules}
