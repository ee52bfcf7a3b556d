// The state at the cursor: each chip's registers, readings, gamma curve and picture.
import { counted, escaped, label, path } from "./markup.js";
import { valueAt } from "./plots.js";
import { countUpTo, grouped } from "./sorted.js";

const MOST_POINTERS = 64;
const [CURVE_WIDTH, CURVE_HEIGHT, CURVE_LEFT] = [340, 130, 58];

/** @typedef {{value: string, volts: number, fields: string, isNew: boolean}} Held */

/** @param {string} name @param {string[]} cells HTML. */
const stateRow = (name, cells, isNew = false) => `<tr${isNew ? ' class="new"' : ""}><td>${escaped(name)}${cells.map((cell) => `<td>${cell}`).join("")}`;
/** @param {string[]} lines */
const stateTable = (lines) => (lines.length ? `<table class="tight">${lines.join("")}</table>` : "");

/** A line breaks at an output whose value is unknown. @param {Record<string, string[]>} curves @param {Map<string, Held>} held */
function gammaCurves(curves, held) {
  const known = Object.values(curves).flat().flatMap((name) => held.get(name) ?? []);
  if (!known.length) return "";
  const inVolts = known.every(({ volts }) => !Number.isNaN(volts));
  /** @param {Held} each */
  const worth = (each) => (inVolts ? each.volts : Number(each.value));
  const [low, high] = [Math.min(...known.map(worth)), Math.max(...known.map(worth))];
  /** @param {number} value */
  const y = (value) => CURVE_HEIGHT - 24 - (high > low ? (value - low) / (high - low) : 0.5) * (CURVE_HEIGHT - 44);
  const lines = Object.entries(curves).map(([title, names], series) => {
    /** @param {number} at */
    const x = (at) => CURVE_LEFT + ((CURVE_WIDTH - CURVE_LEFT) * (at + 0.5)) / names.length;
    const points = names.map((name) => held.get(name)).map((each, at) => (each ? `${x(at)} ${y(worth(each))}` : ""));
    const left = CURVE_LEFT + 110 * series;
    return (
      path(`curve s${series}`, points.map((point, at) => point && (points[at - 1] ? "L" : "M") + point).join("") + `M${left} 6h22`) +
      path(`dots s${series}`, points.map((point) => point && `M${point}h.01`).join("")) +
      label("small start", left + 27, 10, title) +
      (series ? "" : names.map((_, at) => label("small", x(at), CURVE_HEIGHT - 4, String(at + 1))).join(""))
    );
  });
  const ends = [low, high].map((end) => path("grid", `M${CURVE_LEFT} ${y(end)}H${CURVE_WIDTH}`) + label("small end", CURVE_LEFT - 5, y(end) + 4, inVolts ? `${end.toFixed(2)} V` : String(end)));
  return `<svg class="gamma" viewBox="0 0 ${CURVE_WIDTH} ${CURVE_HEIGHT}" role="img" aria-label="Gamma curve at the cursor">${ends.join("")}${lines.join("")}</svg>`;
}

/** @param {Map<string, Held>} held By the number of the row. */
function displayPicture(held) {
  const pixels = [...held].map(([row, { value }]) => ({ row, value }));
  /** @param {RegExp} run */
  const runs = (run) => pixels.map(({ row, value }) => Array.from(value.matchAll(run), (found) => `M${found.index} ${row}.5h${found[0].length}`).join("")).join("");
  if (!pixels.length) return "";
  const size = `0 0 ${pixels[0].value.length} ${pixels.length}`;
  return `<svg class="display" viewBox="${size}" role="img" aria-label="The display at the cursor">${path("unknown-pixels", runs(/\?+/g))}${path("lit", runs(/1+/g))}</svg>`;
}

export class States {
  /** @param {import("./rows.js").Rows} rows @param {import("./plots.js").Series[]} series */
  constructor(rows, series) {
    const { entries, slots, events, kinds } = (this.capture = rows.capture);
    this.rows = rows;
    this.series = series;
    this.bySlot = grouped(entries.slot, entries.tick, slots.length);
    this.byKind = grouped(events.kind, events.tick, kinds.length);
  }

  /** Returns the slots of a kind that are known, by name. @param {number} lane @param {string} kind @param {number} tick @param {number} newSince */
  held(lane, kind, tick, newSince) {
    const { entries, slots } = this.capture;
    /** @type {Map<string, Held>} */
    const found = new Map();
    slots.forEach((slot, number) => {
      if (slot.lane !== lane || slot.kind !== kind) return;
      const { places, ticks } = this.bySlot[number];
      const at = places[countUpTo(ticks, tick) - 1];
      if (!entries.value[at]) return;
      const value = kind === "row" ? entries.value[at] : `0x${entries.value[at].slice(2).toUpperCase().padStart(slot.digits, "0")}`;
      found.set(slot.name, { value, volts: entries.volts[at], fields: entries.fields[at], isNew: entries.tick[at] >= newSince });
    });
    return found;
  }

  /** For a target without registers: the latest event at each pointer or place. @param {number} lane @param {number} tick @param {number} newSince */
  latestEvents(lane, tick, newSince) {
    const { kinds, events } = this.capture;
    /** @type {Map<string, number>} */
    const latest = new Map();
    kinds.forEach(({ lane: own, direction, isPointer, registers: [name] }, number) => {
      if (own !== lane || !direction || isPointer) return;
      const { places, ticks } = this.byKind[number];
      const row = places[countUpTo(ticks, tick) - 1];
      if (row > (latest.get(name) ?? -1)) latest.set(name, row);
    });
    const recent = [...latest].sort((a, b) => b[1] - a[1]).slice(0, MOST_POINTERS).sort(([a], [b]) => (a < b ? -1 : 1));
    const lines = recent.map(([name, row]) => {
      const text = this.rows.action(row).replace(`${name} `, "");
      return stateRow(name.replace(/[[\]]/g, "") || "–", [`<code class="wraps">${escaped(text.slice(0, 100))}${text.length > 100 ? "…" : ""}</code>`], events.tick[row] >= newSince);
    });
    return lines.length ? `<p class="aside">The latest access to each place${latest.size > MOST_POINTERS ? `, for the last ${MOST_POINTERS}` : ""}.</p>${stateTable(lines)}` : "";
  }

  /** Returns the HTML of one target. What changed from `newSince` on is marked. @param {number} lane @param {number} tick @param {number} newSince */
  of(lane, tick, newSince) {
    const { curves, registers } = this.capture.lanes[lane];
    const [held, stored, pixels] = ["register", "eeprom", "row"].map((kind) => this.held(lane, kind, tick, newSince));
    const known = registers.filter((name) => held.has(name) || stored.has(name));
    const lines = known.map((name) => {
      const [now, cell] = [held.get(name), stored.get(name)];
      const words = [now && !Number.isNaN(now.volts) && `${now.volts.toFixed(3)} V`, now?.fields, cell && `EEPROM ${cell.value}`];
      return stateRow(name, [now ? `<code>${now.value}</code>` : '<span class="unknown">unknown</span>', escaped(words.filter(Boolean).join(" · "))], now?.isNew || cell?.isNew);
    });
    const hasVolts = [...held.values()].some(({ volts }) => !Number.isNaN(volts));
    const readings = this.series.filter((each) => each.lane === lane && !(hasVolts && each.isSet) && valueAt(each, tick));
    const hasSlots = this.capture.slots.some((slot) => slot.lane === lane) && registers.length;
    const unknown = hasSlots && known.length && known.length < registers.length ? `<p class="aside">${counted(registers.length - known.length, "more register")} unknown.</p>` : "";
    return (
      displayPicture(pixels) + gammaCurves(curves, held) +
      stateTable(readings.map((each) => stateRow(each.name, [escaped(valueAt(each, tick))]))) +
      (hasSlots ? stateTable(lines) + unknown : this.latestEvents(lane, tick, newSince))
    );
  }
}
