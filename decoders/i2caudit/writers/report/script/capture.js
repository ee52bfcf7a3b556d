// The data of one capture, as explorer/__init__.py writes it. Times are ticks from the capture's start.
import { countUpTo } from "./sorted.js";
import { unpackAll } from "./unpack.js";

/**
 * @typedef {import("./unpack.js").Packed} Packed
 * @typedef {Float64Array} Column
 * @typedef {[start: number, end: number]} Stretch
 * @typedef {{title: string, name: string | null, curves: Record<string, string[]>, registers: string[], busy: Stretch[], unpowered: Stretch[]}} Lane
 * @typedef {{lane: number, op: string, label: string, pointer: string, names: string[], registers: string[], direction: string, isPointer: boolean, isNumbered: boolean, isPowerUp: boolean, assumed: boolean}} Kind
 * @typedef {{rule: string, severity: string, lane: number, names: string[]}} Card
 * @typedef {{lane: number, name: string, unit: string, isSet: boolean, limits: number[]}} Source
 * @typedef {{lane: number, kind: "register" | "eeprom" | "row", name: string, digits: number}} Slot
 * @typedef {[first: number, last: number, ticks: Packed, levelBefore: number]} EdgePiece
 * @typedef {[first: number, last: number, ticks: Packed, low: number, high: number, step: number, steps: Packed]} SamplePiece
 * @typedef {{name: string, level: number, edges: EdgePiece[], samples: SamplePiece[]}} Channel
 *
 * @typedef {object} Capture
 * @property {[start: number, numerator: number, denominator: number, originS: number]} timebase The tick of the start, a tick's length, and the time of tick 0.
 * @property {boolean} timed Without a time scale, a time is only a position.
 * @property {number} first With `last`, the stretch that the page holds.
 * @property {number} last
 * @property {number} glitch The longest pulse that the decoder passed over.
 * @property {Lane[]} lanes
 * @property {Stretch[]} gaps
 * @property {Kind[]} kinds
 * @property {number} firstEvent Its number.
 * @property {{tick: Column, kind: Column, text: string[], detail: string[]}} events
 * @property {Card[]} cards
 * @property {{tick: Column, end: Column, card: Column, what: string[]}} findings
 * @property {{start: Column, end: Column, flags: Column, after: Column, wire: Uint8Array, nacks: Uint8Array, ninth: Column}} messages
 * @property {Channel[]} channels SCL and SDA come first. A table has none.
 * @property {Source[]} sources
 * @property {{tick: Column, source: Column, value: Float32Array}} samples
 * @property {Slot[]} slots
 * @property {{tick: Column, slot: Column, value: string[], volts: Float32Array, fields: string[]}} entries
 */

const PACKED = ["lanes", "gaps", "kinds", "events", "cards", "findings", "messages", "sources", "samples", "slots", "entries"];
const MOST_BYTES_SPELT = 24;

/** @param {string} json @returns {Promise<Capture>} */
export async function loadCapture(json) {
  const capture = JSON.parse(json);
  await Promise.all(PACKED.map(async (key) => (capture[key] = await unpackAll(capture[key]))));
  return capture;
}

/** @param {number} byte */
export const hex = (byte) => byte.toString(16).toUpperCase().padStart(2, "0");

/** Its bytes are those from `first` to `after` of the columns. @param {Capture} capture @param {number} number */
export function messageOf({ messages }, number) {
  const flags = messages.flags[number];
  return {
    start: messages.start[number],
    end: messages.end[number],
    first: messages.after[number - 1] ?? 0,
    after: messages.after[number],
    opening: flags & 1 ? "Sr" : "S",
    stops: Boolean(flags & 2),
    cutBits: flags >> 3,
  };
}

/** @typedef {ReturnType<typeof messageOf>} Message */

/** Returns the message that holds a tick, if one does. @param {Capture} capture @param {number} tick */
export function messageAt(capture, tick) {
  const number = countUpTo(capture.messages.start, tick) - 1;
  return number >= 0 && tick <= capture.messages.end[number] ? messageOf(capture, number) : null;
}

/** Returns `S 74W+ 07+ 41+ A3+ P`. @param {Capture} capture @param {Message} message */
export function busText({ messages: { wire, nacks } }, { first, after, opening, stops, cutBits }) {
  const words = [opening];
  for (let at = first; at < Math.min(after, first + MOST_BYTES_SPELT); at++) {
    words.push((at > first ? hex(wire[at]) : hex(wire[at] >> 1) + "WR"[wire[at] & 1]) + "+-"[nacks[at]]);
  }
  return [...words, after - first > MOST_BYTES_SPELT && "…", cutBits && `?${cutBits}`, stops && "P"].filter(Boolean).join(" ");
}
