// Where the reader is: the stretch in sight, the two cursors and the chosen row. Every part of the explorer follows it.
import { clamp } from "./sorted.js";

const NARROWEST_TICKS = 8;
const MARGIN = 0.01;

export class Place {
  /** @param {import("./capture.js").Capture} capture @param {() => void} changed */
  constructor({ first, last }, changed) {
    const margin = Math.max((last - first) * MARGIN, NARROWEST_TICKS);
    this.whole = /** @type {const} */ ([first - margin, last + margin]);
    this.from = this.whole[0];
    this.to = this.whole[1];
    /** @type {number | null} */
    this.cursor = null;
    /** The second cursor. @type {number | null} */
    this.mark = null;
    /** @type {number | null} */
    this.row = null;
    this.changed = changed;
  }

  get span() {
    return this.to - this.from;
  }

  /** Shows a stretch, or the nearest to it that lies in the capture. @param {number} from @param {number} to */
  show(from, to) {
    const [least, most] = this.whole;
    const span = clamp(to - from, NARROWEST_TICKS, most - least);
    this.from = clamp((from + to - span) / 2, least, most - span);
    this.to = this.from + span;
    this.changed();
  }

  /** Zooms around a tick: by default the cursor if that is in sight, and else the middle. @param {number} factor @param {number} [tick] */
  zoom(factor, tick = this.cursor !== null && this.holds(this.cursor) ? this.cursor : (this.from + this.to) / 2) {
    const allowed = Math.max(factor, NARROWEST_TICKS / this.span);
    this.show(tick - (tick - this.from) * allowed, tick + (this.to - tick) * allowed);
  }

  /** @param {number} ticks */
  pan(ticks) {
    this.show(this.from + ticks, this.to + ticks);
  }

  /** @param {number} tick */
  holds = (tick) => this.from <= tick && tick <= this.to;

  /** Puts the cursor on a tick, and brings that into sight. @param {number} tick @param {number | null} row */
  point(tick, row = null) {
    [this.cursor, this.row] = [Math.round(tick), row];
    this.pan(this.holds(tick) ? 0 : tick - (this.from + this.to) / 2);
  }
}
