"""The rules of a gate: a requirement is broken, or the capture does not decide."""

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
UNDECIDED = Rule(
    "undecided",
    "note",
    "The capture does not show that all went well.",
    "It ends inside an EEPROM write, a store's result is unknown, or an output or a reading that has a limit never "
    "shows. `--strict` makes this an error, and adds each undecided requirement, and traffic to a declared chip that "
    "could not be checked.",
    bad="S 74W+ 07+ 41+ A3+ P\nwait 12ms",
    good="S 74W+ 07+ 41+ A3+ P\nwait 36ms",
    chips=("ISL76534@0x74",),
)
