// A stretch of time, laid over so many pixels.
import { clamp, countBefore } from "./sorted.js";

const MARGIN_PX = 4000;

export class Scale {
  /** @param {number} from @param {number} to @param {number} width */
  constructor(from, to, width) {
    this.from = from;
    this.to = to;
    this.width = width;
    this.ticksPerPx = (to - from) / width;
  }

  /** What lies far outside is held near the border. @param {number} tick */
  x = (tick) => Math.round(clamp((tick - this.from) / this.ticksPerPx, -MARGIN_PX, this.width + MARGIN_PX) * 2) / 2;
  /** @param {number} x */
  tick = (x) => this.from + x * this.ticksPerPx;
  /** @param {number} start @param {number} end */
  meets = (start, end = start) => end >= this.from && start <= this.to;

  /**
   * Yields for each pixel that holds some of the ticks: its place, and those ticks as `first` and `after`.
   * So drawing takes a time that follows the width, and not the capture.
   * @param {import("./sorted.js").Numbers} ticks @returns {Generator<[x: number, first: number, after: number]>}
   */
  *columns(ticks) {
    for (let first = countBefore(ticks, this.from), after; first < ticks.length && ticks[first] <= this.to; first = after) {
      const x = this.x(ticks[first]);
      after = Math.max(first + 1, countBefore(ticks, this.tick(Math.floor(x) + 1)));
      yield [x, first, after];
    }
  }

  /** Returns a path with an upright stroke at each tick. @param {import("./sorted.js").Numbers} ticks @param {number} top @param {number} height */
  strokes = (ticks, top, height) => Array.from(this.columns(ticks), ([x]) => `M${Math.floor(x) + 0.5} ${top}v${height}`).join("");

  /** Returns a path with a box for each stretch, those that touch as one. @param {Iterable<[number, number]>} stretches @param {number} top @param {number} height */
  boxes(stretches, top, height) {
    /** @type {[number, number][]} */
    const joined = [];
    for (const [start, end] of stretches) {
      if (!this.meets(start, end)) continue;
      const [left, right, last] = [this.x(start), this.x(end), joined.at(-1)];
      if (last && left <= last[1] + 0.5) last[1] = Math.max(last[1], right);
      else joined.push([left, Math.max(right, left + 1)]);
    }
    return joined.map(([left, right]) => `M${left} ${top}H${right}v${height}H${left}z`).join("");
  }
}

/**
 * One row of the stage.
 * @typedef {object} Track
 * @property {string} title HTML.
 * @property {number} height
 * @property {(scale: Scale) => string} draw Returns SVG.
 * @property {(tick: number, reach: number) => number | undefined} [snap] Returns the edge or the sample within `reach` of a tick.
 * @property {number} [lane]
 */
