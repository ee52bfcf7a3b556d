"""Power cycles: as a probed supply shows them, and as the bus lines suggest them."""

from collections.abc import Iterable

from i2caudit.actions import POWER_UP
from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.eeprom import cut_short
from i2caudit.chips.runtime.effects import restarting
from i2caudit.chips.settings import POWER
from i2caudit.chips.snapshot import ChipState, Reading
from i2caudit.model import Finding, Oddity, PinChange
from i2caudit.validator.targets.target import Target


def supply_channels(chip: ChipModel) -> tuple[str, ...]:
    """Return the capture channels on a chip's supplies."""
    return chip.levels.channels.get("power", ()) if chip.spec.all_keys["power"] is POWER else ()


class Power:
    """Tells the chips of one capture when their supply goes and returns."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self.lines_reset_chips = True
        """A power cycle that only the lines suggest makes the chips forget. Golden files of format 1 assume not."""
        self._off_since: dict[ChipModel, int | None] = {}
        """The chips whose probed supply is off. None for one that has been off from the start."""
        self._up_at: dict[ChipModel, tuple[int, bool]] = {}
        """When each chip's supply last came, and whether that is certain."""

    def pin(self, target: Target, change: PinChange) -> None:
        """Take a level of one of the target's pins, after its chip has."""
        chip = target.chip
        if change.channel not in supply_channels(chip):
            return
        is_on = chip.levels.level("power")
        if is_on and chip in self._off_since:
            if (since := self._off_since.pop(chip)) is not None:
                what = f"The supply is off for {self._host.format_ticks(change.tick - since)}."
                chip.blame(Finding("power-cycle", since, change.tick, what))
            self._up(target, change.tick, certain=True)
        elif not is_on and chip not in self._off_since:
            was_on = chip.levels.level("power", change.tick - 1) is not None
            self._off_since[chip] = change.tick if was_on else None
            self._down(target, change.tick, certain=True)

    def lines(self, oddity: Oddity, targets: Iterable[Target]) -> None:
        """Take a fall of both lines on a free bus: a `power` oddity, or a `stuck` one if they never rise."""
        unprobed = [target for target in targets if not supply_channels(target.chip)]
        for target in unprobed:
            self._down(target, oddity.tick, certain=False)
        if oddity.kind == "stuck":
            return
        for target in unprobed:
            self._up(target, oddity.end, certain=False)
        if not self.was_off_after(oddity.tick):
            length = self._host.format_ticks(oddity.end - oddity.tick)
            what = f"Both lines are low for {length}, as when the power goes off."
            remedy = "Registers count as unknown from here on. To check what they hold after it, probe the supply."
            self._host.report(Finding("power-cycle", oddity.tick, oddity.end, what, remedy))

    def was_off_after(self, tick: int) -> bool:
        """Whether a probed supply has been off at some time since `tick`."""
        return bool(self._off_since) or any(certain and at >= tick for at, certain in self._up_at.values())

    def _down(self, target: Target, tick: int, certain: bool) -> None:
        chip = target.chip
        by, supply = ("the supply goes off", "lost") if certain else ("both lines fall", "")
        if cycle := cut_short(chip, tick, by, supply=supply):
            chip.lose_store()
            measured, limit = self._host.format_ticks(max(tick - cycle.start, 0)), f"{cycle.time_ms:g} ms"
            subject = "The supply goes off" if certain else "Both lines fall, as when the power goes off,"
            what = f"{subject} {measured} into {cycle.cause}, so what is stored is unknown."
            remedy = f"Keep the power on for {limit} after the STOP."
            finding = Finding("power-lost", tick, tick, what, remedy, cycle.source, measured, limit, cycle=cycle)
            sure = certain and not (cycle.typical or cycle.assumed)
            finding.severity = "error" if sure else "warning"
            chip.blame(finding)
        target.interrupt()
        target.acks.interrupt(tick)
        chip.reach.off = certain

    def _up(self, target: Target, tick: int, certain: bool) -> None:
        chip = target.chip
        chip.reach.off = False
        if chip.part:
            self._up_at[chip] = tick, certain
            with restarting(chip, tick, POWER_UP, "" if certain else "as the lines suggest", assumed=not certain):
                if certain or self.lines_reset_chips:
                    chip.on_power_up(tick, certain)

    def describe(self, chip: ChipModel, state: ChipState) -> ChipState:
        """Add what is known of a chip's supply to its `state`."""
        if chip in self._off_since:
            state.registers = {name: Reading(None, reading.bits) for name, reading in state.registers.items()}
            state.fields, state.configured, state.picture = {}, {}, []
            outputs = {*chip.spec.set_readings, *chip.output_readings()}
            state.readings = [reading for reading in state.readings if reading["name"] not in outputs]
            state.notes.append(chip.reach.unreachable)
        elif chip in self._up_at:
            tick, certain = self._up_at[chip]
            when = f" at {self._host.timebase.seconds(tick):.6f} s" if self._host.timed else ""
            state.notes.append(f"Its supply came on{when}." if certain else f"The lines suggest a power-up{when}.")
        return state
