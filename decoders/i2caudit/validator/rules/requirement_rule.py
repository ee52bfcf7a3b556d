"""The rule that a broken requirement is reported under."""

from i2caudit.chips.rule import Rule

REQUIREMENT = Rule(
    "requirement",
    "error",
    "The traffic breaks a `[[require]]` of the board file.",
    "The message gives the requirement's name, the events and their times. One that the capture can't decide is "
    "listed as not run.",
    bad="S 30W+ 01+ A5+ P\nwait 140ms\nS 30W+ 01+ A5+ P",
    good="S 30W+ 01+ A5+ P\nwait 90ms\nS 30W+ 01+ A5+ P",
    board='[[require]]\nname = "The watchdog is fed."\nevent = "0x30 <- 01 *"\nevery = "100ms"',
)
