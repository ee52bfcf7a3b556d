// The tracks of the timeline: a lane for each target, with the events and findings that pass the filter.
import { SIGNS, escaped, label, path, shortened } from "./markup.js";
import { readTerms } from "./terms.js";

const GRAVEST_LAST = ["waived", "note", "warning", "error"];
const MOST_LABELLED = 80;
const SIGN_PX = 10;

/** The rows of one lane. @typedef {{ticks: number[], rows: number[], powerUps: number[], faults: Record<string, number[]>}} Marks */

/** @returns {Marks} */
const noMarks = () => ({ ticks: [], rows: [], powerUps: [], faults: Object.fromEntries(GRAVEST_LAST.map((severity) => [severity, []])) });

/** Returns the marks of each lane. @param {import("./rows.js").Rows} rows */
export function marksByLane(rows) {
  const lanes = rows.capture.lanes.map(noMarks);
  for (const row of rows.shown) {
    const [kind, card] = [rows.kind(row), rows.card(row)];
    if (card) lanes[card.lane].faults[card.severity].push(rows.tick[row]);
    else if (kind) {
      lanes[kind.lane].ticks.push(rows.tick[row]);
      lanes[kind.lane].rows.push(row);
      if (kind.isPowerUp) lanes[kind.lane].powerUps.push(rows.tick[row]);
    }
  }
  return lanes;
}

/** Draws a sign for each finding, or a stroke where they crowd. @param {Marks} marks @param {import("./scale.js").Scale} scale */
export function faultSigns({ faults }, scale) {
  return GRAVEST_LAST.map((severity) => {
    const places = Array.from(scale.columns(faults[severity]), ([x]) => x);
    const isCrowded = places.length * SIGN_PX > scale.width / 2;
    const signs = isCrowded ? path("fault-edge", scale.strokes(faults[severity], 2, 7)) : places.map((x) => label("sign", x, 10, SIGNS[severity])).join("");
    return signs && `<g class="${severity}">${signs}</g>`;
  }).join("");
}

/** @param {import("./rows.js").Rows} rows @param {Marks[]} marks @returns {import("./scale.js").Track[]} */
export function laneTracks(rows, marks) {
  const { lanes, gaps, kinds } = rows.capture;
  /** Where there is room, an event's text stands before its mark. @param {Marks} own @param {import("./scale.js").Scale} scale */
  function texts(own, scale) {
    const columns = [...scale.columns(own.ticks)];
    return (columns.length > MOST_LABELLED ? [] : columns).map(([x, first, after], at) => {
      const text = rows.action(own.rows[first]);
      const words = after - first > 1 ? "" : shortened(text, x - (columns[at - 1]?.[0] ?? 0) - 8);
      return words && label("value end", x - 4, 23, words);
    }).join("");
  }
  /** A lane of one target filters by it. @param {string} title */
  const heading = (title) =>
    kinds.some(readTerms(title)) ? `<button type="button" class="bare" data-only="${escaped(title)}" title="List only ${escaped(title)}">${escaped(title)}</button>` : escaped(title);
  return lanes.map(({ title, name, busy, unpowered }, lane) => ({
    title: `${heading(title)} <small>${escaped(name ?? "")}</small>`,
    height: 29,
    lane,
    draw: (scale) =>
      path("gaps", scale.boxes(gaps, 0, 29)) +
      path("unpowered", scale.boxes(unpowered, 0, 29)) +
      path("busy", scale.boxes(busy, 12, 15)) +
      path("traffic", scale.strokes(marks[lane].ticks, 13, 13)) +
      path("power_ups", scale.strokes(marks[lane].powerUps, 0, 29)) +
      texts(marks[lane], scale) +
      faultSigns(marks[lane], scale),
  }));
}
