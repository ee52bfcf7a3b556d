"""Compares two lists of steps."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import count

from i2caudit.actions import ANY_PLACE, EEPROM_MARK, READ, Action, Outcome
from i2caudit.regression.align import Edit, Side, align, pairs
from i2caudit.regression.criteria import Criteria
from i2caudit.regression.likeness import Likeness, open_alike
from i2caudit.regression.loops.over_time import LocatedBreach, OverTime
from i2caudit.regression.loops.skipped import with_paces_after_skip
from i2caudit.regression.loops.tree import Line, spell_count, tree_of
from i2caudit.regression.loops.turns import Turns
from i2caudit.regression.loops.unroll import unroll
from i2caudit.regression.outcome import Change, MarkChange, Shown, WaitChange
from i2caudit.regression.steps import SHORTEST_WAIT_S, Steps
from i2caudit.units import format_time
from i2caudit.validator.patterns.devices import Devices

CHANGES_WITH_CONTEXT = 100
_CONTEXT_STEPS = 2
_Changes = list[tuple[Edit, Change]]


def edits_between(golden: list[Action], actual: list[Action], likeness: Likeness) -> list[Edit]:
    """Return what turns `golden` into `actual`."""
    golden_keys, actual_keys = (
        {action: likeness.key(action) for action in dict.fromkeys(side)} for side in (golden, actual)
    )
    patterns = list(filter(likeness.is_pattern, golden_keys))
    # Where one line looks at the values of a read, a key that leaves them out can't stand for it.
    ranged = {likeness.slot(pattern) for pattern in patterns if likeness.ignores_values(pattern)}
    patterns += [action for action in golden_keys if likeness.slot(action) in ranged]
    golden_keys |= {action: ~number for number, action in enumerate(patterns)}
    unused = count(1 + max([0, *actual_keys.values(), *golden_keys.values()]))
    actual_keys |= {action: next(unused) for action in actual_keys if likeness.slot(action) in ranged}
    by_key = {key: action for action, key in actual_keys.items()}

    def side(actions: list[Action], keys: dict[Action, int]) -> Side:
        return Side(list(map(keys.__getitem__, actions)), list(map(likeness.slot, actions)))

    edits = align(
        side(golden, golden_keys),
        side(actual, actual_keys),
        lambda key, other: likeness.fits(patterns[~key], by_key[other]),
    )
    openings = {(likeness.slot(action), action.opening) for action in (*golden_keys, *actual_keys) if action.opening}
    if len(openings) == len({slot for slot, _ in openings}):  # no read is opened in both ways
        return edits
    paired = pairs(edits, len(golden))
    reopened = [Edit("changed", i, j) for i, j, same in paired if same and not open_alike(golden[i], actual[j])]
    return sorted(edits + reopened, key=lambda edit: edit[1:])


def lanes(golden: Steps, actual: Steps, per_address: bool) -> Iterator[tuple[Steps, Steps]]:
    """Yield the pairs of sequences that must each keep their order."""
    if not per_address:
        yield golden, actual
        return
    for device in dict.fromkeys(action.device for action in (*golden.actions, *actual.actions)):
        yield (
            golden.only(action.device == device for action in golden.actions),
            actual.only(action.device == device for action in actual.actions),
        )


def joining(golden: Steps, actual: Steps, likeness: Likeness) -> Steps:
    """Return a capture without what its start has cut, where it may begin inside a loop."""
    if not (actual and any(block.joinable for block in golden.blocks)):
        return actual
    is_expected = any(likeness.fits(action, actual.actions[0]) for action in set(golden.actions))
    return actual if is_expected else actual.from_whole_access()


def _once(found: Iterable[tuple[Edit, Change]], turns: Turns) -> _Changes:
    """Return the changes with one that comes again in later turns as one, and so the lines of a chip that stop."""
    firsts: dict[object, tuple[Edit, Change]] = {}
    for edit, change in found:
        at = max(edit.golden - (edit.kind == "extra"), 0)
        in_loop = at < len(turns.lines) and turns.around[turns.lines[at]]
        first = firsts.setdefault((change.kind, change.line, change.subject) if in_loop else edit, (edit, change))[1]
        if first is not change:
            first.count += change.count
    kept: dict[object, tuple[Edit, Change]] = {}
    for edit, change in firsts.values():
        stops = change.kind == "missing" and change.count > 1
        first = kept.setdefault((change.device, edit.actual, change.count) if stops else edit, (edit, change))[1]
        first.more_lines += first is not change
    return list(kept.values())


class Comparison:
    """Turns the differences between steps into changes."""

    def __init__(self, devices: Devices, criteria: Criteria, from_file: bool, over_time: bool = False) -> None:
        """`from_file`: the golden side's places are lines, not times. `over_time`: it is of format 3."""
        self._over_time = over_time
        self._breached: dict[object, list[tuple[float, float]]] = {}
        self._criteria = criteria
        self._from_file = from_file
        self.likeness = Likeness(devices, criteria.reads)
        self._spell = cache(devices.spell)
        self._volts = cache(devices.volts)
        self._subject = cache(devices.subject)

    def changes(self, golden: Steps, actual: Steps, every_line: Sequence[float] = ()) -> list[Change]:
        """Return the differences, in the order of the capture. `every_line` of a golden file has the skipped too."""
        found = [
            change
            for expected, seen in lanes(golden, actual, self._criteria.per_address)
            for change in self._lane(expected, seen, every_line)
        ]
        if self._criteria.per_address:
            found.sort(key=lambda change: (change.time_s is None, change.time_s))
        return found

    def change(self, edit: Edit, golden: Steps, actual: Steps) -> Change:
        """Return one edit in words."""
        change = Change(edit.kind, None, None, actual.places[min(edit.actual, len(actual) - 1)] if actual else None)
        if edit.kind != "extra":
            action, place = golden.actions[edit.golden], golden.places[edit.golden]
            change.golden, change.golden_volts, change.device = self._spell(action), self._volts(action), action.device
            change.line, change.golden_time_s = (int(place), None) if self._from_file else (None, place)
        if edit.kind != "missing":
            action = actual.actions[edit.actual]
            change.actual, change.actual_volts, change.device = self._spell(action), self._volts(action), action.device
        named = action if edit.kind == "extra" else golden.actions[edit.golden]
        change.subject, change.is_read = self._subject(named), named.direction == READ
        if edit.kind == "changed":
            expected = golden.actions[edit.golden]
            change.aspect = self._mark_change(expected, action)
            if not open_alike(expected, action):
                change.golden, change.actual = f"{change.golden}{expected.opening}", f"{change.actual}{action.opening}"
        return change

    def _mark_change(self, expected: Action, seen: Action) -> MarkChange | None:
        if not open_alike(expected, seen):
            return MarkChange(self._spell(seen), seen.opening, gained=True)
        if (expected.register, expected.direction, expected.values) != (seen.register, seen.direction, seen.values):
            return None
        if expected.eeprom != seen.eeprom and expected.outcome == seen.outcome:
            return MarkChange(self._spell(seen._replace(eeprom=False)), EEPROM_MARK, seen.eeprom)
        if expected.eeprom == seen.eeprom and expected.had_no_effect != seen.had_no_effect:
            plain = self._spell(seen._replace(outcome=Outcome.TAKEN))
            return MarkChange(plain, seen.outcome or expected.outcome, seen.had_no_effect)
        return None

    def written_out(self, golden: Steps, actual: Steps) -> Steps:
        """Return a golden side with loops as the run of it that is nearest to a capture."""
        actual = actual.joined(looped=True)
        unrolled = unroll(tree_of(golden.joined(looped=True)), actual, self.likeness)
        steps = unrolled.steps()
        for i, j, _ in pairs(unrolled.edits, len(steps)):
            if (line := steps.actions[i]).register == ANY_PLACE:
                steps.actions[i] = line._replace(register=actual.actions[j].register, offset=actual.actions[j].offset)
        return steps

    def _in_loops(
        self, golden: Steps, actual: Steps, every_line: Sequence[float]
    ) -> tuple[Steps, list[Edit], _Changes]:
        """Return the golden side written out, the edits, and the changes."""
        items = tree_of(golden.joined(looped=True))
        if self._over_time:
            items = with_paces_after_skip(items, sorted(set(every_line) - set(golden.places)))
        unrolled = unroll(items, actual, self.likeness)
        written_out, edits = unrolled.steps(), unrolled.edits
        found = [(edit, self.change(edit, written_out, actual)) for edit in edits]
        for edit, change in found:
            change.count = unrolled.times.get(edit.golden, 1) if edit.kind == "missing" else 1
        if not self._over_time:
            return written_out, edits, found
        check = OverTime(items, unrolled, actual, self.likeness)
        breaches = [self._breach(each, actual) for each in check.breaches() if self._is_first(each)]
        found = _once(((edit, change) for edit, change in found if not check.explains(edit)), check.turns)
        return written_out, edits, sorted([*found, *breaches], key=lambda pair: pair[0].actual)

    def _is_first(self, found: LocatedBreach) -> bool:
        """Whether no breach so far has the same cause: a loop and the one around it, or two registers of a chip."""
        breach = found.breach
        kind = (found.line.action.device, breach.kind) if found.item is found.line else breach.kind == "fast"
        spans_s = self._breached.setdefault(kind, [])
        at = bisect_left(spans_s, (breach.end_s,))
        if at and spans_s[at - 1][1] > breach.start_s:
            return False
        spans_s.insert(at, (breach.start_s, breach.end_s))
        return True

    def _breach(self, found: LocatedBreach, actual: Steps) -> tuple[Edit, Change]:
        item, line, step, breach = found
        event, seen = self._spell(line.action), self._spell(actual.actions[step])
        if isinstance(item, Line):
            expected, subject, number = f"{event} {item.mark}", seen, line.number
        else:
            expected, number = f"repeat{spell_count(item.block)} {item.block.pace}", item.block.first
            subject = event if breach.kind == "stop" else f"The loop of {event}"
        change = Change("changed", expected, f"{subject} {breach}", actual.places[step], line.action.device, number)
        change.aspect, change.subject = breach, self._subject(line.action)
        return Edit("changed", 0, step), change

    def _lane(self, golden: Steps, actual: Steps, every_line: Sequence[float]) -> list[Change]:
        if golden.blocks:
            actual = joining(golden, actual.joined(looped=True), self.likeness)
            golden, edits, found = self._in_loops(golden, actual, every_line)
        else:
            golden, actual = golden.joined(), actual.joined()
            edits = edits_between(golden.actions, actual.actions, self.likeness)
            found = [(edit, self.change(edit, golden, actual)) for edit in edits]
        if (tolerance := self._criteria.tolerance) is not None:
            found = sorted([*self._waits(edits, golden, actual, tolerance), *found], key=lambda pair: pair[0].actual)
        shown = 0
        for number, (edit, change) in enumerate(found[:CHANGES_WITH_CONTEXT], 1):
            change.before = self._context(actual, max(shown, edit.actual - _CONTEXT_STEPS), edit.actual)
            start = edit.actual + (edit.kind != "missing")
            shown = min(start + _CONTEXT_STEPS, found[number][0].actual if number < len(found) else len(actual))
            change.after = self._context(actual, start, shown)
        return [change for _, change in found]

    def _context(self, steps: Steps, start: int, end: int) -> tuple[Shown, ...]:
        around = zip(steps.places[start:end], steps.actions[start:end], strict=True)
        return tuple(Shown(time_s, self._spell(action), self._volts(action)) for time_s, action in around)

    def _waits(
        self, edits: list[Edit], golden: Steps, actual: Steps, tolerance: float
    ) -> Iterator[tuple[Edit, Change]]:
        """Yield the waits that differ, between two steps that follow each other on both sides."""
        previous = None
        for i, j, _ in pairs(edits, len(golden)):
            least_s, wait_s = golden.waits_s[i], actual.waits_s[j]
            nearest_s = min(max(least_s, wait_s), least_s + golden.spreads_s.get(golden.places[i], 0))
            waits_s = nearest_s, wait_s
            expected_s, seen_s = (max(wait_s, SHORTEST_WAIT_S) for wait_s in waits_s)
            if previous == (i - 1, j - 1) and abs(seen_s - expected_s) > (tolerance + 1e-3) * expected_s:
                edit = Edit("changed", i, j)
                change = self.change(edit, golden, actual)
                change.aspect = WaitChange(change.actual or "", *waits_s)
                change.golden = f"wait {format_time(waits_s[0])} before {change.golden}"
                change.actual = f"wait {format_time(waits_s[1])} before {change.actual}"
                yield edit, change
            previous = i, j
