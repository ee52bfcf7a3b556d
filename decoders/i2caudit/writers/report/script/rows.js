// The events and the occurrences of findings as one list in the order of time, and the filter on it.
import { readTerms } from "./terms.js";

/** @typedef {{only: string, op: string, text: string}} Filter */

/** A row is known by a number: the events count from 0, and the findings go on from there. */
export class Rows {
  /** @param {import("./capture.js").Capture} capture */
  constructor(capture) {
    const { events, findings } = capture;
    this.capture = capture;
    this.eventCount = events.tick.length;
    const ticks = (this.tick = new Float64Array(this.eventCount + findings.tick.length));
    ticks.set(events.tick);
    ticks.set(findings.tick, this.eventCount);
    this.all = Array.from(ticks.keys()).sort((a, b) => ticks[a] - ticks[b]);
    /** Those that pass the filter. */
    this.shown = this.all;
    /** @type {number[]} */
    this.shownTicks = [];
    /** @type {Filter} */
    this.filter = { only: "", op: "", text: "" };
  }

  /** Of an event. @param {number} row */
  kind = (row) => (row >= 0 && row < this.eventCount ? this.capture.kinds[this.capture.events.kind[row]] : null);
  /** Of a finding. @param {number} row */
  card = (row) => (row >= this.eventCount ? this.capture.cards[this.capture.findings.card[row - this.eventCount]] : null);
  /** @param {number} row */
  end = (row) => (row < this.eventCount ? this.tick[row] : this.capture.findings.end[row - this.eventCount]);

  /** An event's text, without its target's name. @param {number} row */
  action = (row) => this.capture.events.text[row].replace(`${this.kind(row)?.label} `, "");

  /** Returns what a row says. @param {number} row */
  words(row) {
    const { events, findings, firstEvent } = this.capture;
    const [kind, card, occurrence] = [this.kind(row), this.card(row), row - this.eventCount];
    if (!kind) return { number: "", op: card?.severity ?? "", text: card?.rule ?? "", detail: findings.what[occurrence] };
    const remarks = [events.detail[row].replace(/ +/g, " ").trim(), kind.isPointer ? "pointer" : kind.pointer && `at ${kind.pointer}`, kind.assumed && "assumed"];
    return { number: String(firstEvent + row), op: kind.op, text: events.text[row], detail: remarks.filter(Boolean).join(" · ") };
  }

  /** As in `decode`, a finding stays if its whole target does, or if it is about the bus. @param {Filter} filter */
  narrow(filter) {
    const { events, findings, kinds, cards } = this.capture;
    const covers = readTerms(filter.only);
    const kindPasses = kinds.map((kind) => covers(kind) && ["", "event", kind.op].includes(filter.op));
    const cardPasses = cards.map((card) => (!card.names.length || covers(card)) && ["", "finding"].includes(filter.op));
    const text = filter.text.trim().toLowerCase().replaceAll("<-", "←").replaceAll("->", "→");
    /** @param {number} row */
    const passes = (row) => (row < this.eventCount ? kindPasses[events.kind[row]] : cardPasses[findings.card[row - this.eventCount]]);
    /** @param {number} row */
    const says = (row) =>
      (row < this.eventCount ? `${events.text[row]} ${events.detail[row]}` : `${this.card(row)?.rule} ${findings.what[row - this.eventCount]}`).toLowerCase().includes(text);
    const found = this.all.filter((row) => passes(row) && (!text || says(row)));
    /** @param {number} row */
    const partner = (row) => (this.kind(row)?.isPointer ? row + 1 : this.kind(row - 1)?.isPointer ? row - 1 : row);
    const paired = text ? new Set(found.flatMap((row) => [row, partner(row)])) : null;
    this.shown = paired ? this.all.filter((row) => paired.has(row)) : found;
    this.shownTicks = this.shown.map((row) => this.tick[row]);
    this.filter = filter;
  }

  get isNarrowed() {
    return Object.values(this.filter).some((words) => words.trim());
  }
}
