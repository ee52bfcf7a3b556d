"""The rule catalogue. The docs are generated from it, and its examples are tests."""

from i2caudit.chips.rule import Rule
from i2caudit.validator.rules import bus_rules, chip_rules
from i2caudit.validator.rules.input_rules import INPUT_RULES
from i2caudit.validator.rules.part_rules import PART_RULES
from i2caudit.validator.rules.requirement_rule import REQUIREMENT, UNDECIDED

__all__ = ["BUS_RULES", "CHIP_RULES", "RULES", "Rule"]

CHIP_RULES: tuple[Rule, ...] = (*chip_rules.CHIP_RULES, *PART_RULES, REQUIREMENT, UNDECIDED)
BUS_RULES: tuple[Rule, ...] = (*bus_rules.BUS_RULES, *INPUT_RULES)
RULES = {rule.name: rule for rule in (*CHIP_RULES, *BUS_RULES)}
