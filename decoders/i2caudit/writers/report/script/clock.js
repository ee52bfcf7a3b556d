// Spells and reads the times of one capture.
import { clamp } from "./sorted.js";

/** @type {[string, number][]} */
const UNITS = [["s", 1], ["ms", 1e-3], ["µs", 1e-6], ["ns", 1e-9]];
/** @type {Record<string, number>} */
const TYPED_UNITS = { ...Object.fromEntries(UNITS), "": 1, us: 1e-6, min: 60, h: 3600 };

/** @param {number} value @param {number} digits */
export const rounded = (value, digits) => String(Number(value.toPrecision(digits)));

/** Returns the first of 1, 2, 5, 10, 20 and so on, at any scale, that reaches `least`. @param {number} least */
const roundStep = (least) => [1, 2, 5].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least) ?? 10 ** Math.ceil(Math.log10(least));

export class Clock {
  /** @param {import("./capture.js").Capture} capture */
  constructor({ timebase: [start, numerator, denominator, originS], timed }) {
    /** Worked out as `Timebase.seconds` does, so that the digits are those of `decode`. @param {number} tick */
    this.seconds = (tick) => ((start + tick) * numerator) / denominator + originS;
    this.startS = this.seconds(0);
    const tickS = (this.tickS = numerator / denominator);
    this.timed = timed;
    this.decimals = clamp(Math.ceil(-Math.log10(tickS) - 1e-9) + 1, 0, 12) * Number(tickS !== 1);
  }

  /** @param {number} seconds */
  tick = (seconds) => Math.round((seconds - this.startS) / this.tickS);
  /** For a column, as `decode` prints it. @param {number} tick */
  number = (tick) => (this.timed ? this.seconds(tick).toFixed(6) : this.exact(tick));
  /** With digits enough to give the tick back. @param {number} tick */
  exact = (tick) => this.seconds(tick).toFixed(this.decimals).replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "");
  /** @param {number} tick */
  moment = (tick) => (this.timed ? `${this.exact(tick)} s` : `position ${this.exact(tick)}`);

  /** @param {number} ticks */
  length(ticks) {
    const seconds = ticks * this.tickS;
    const [unit, scale] = UNITS.find(([, scale]) => seconds >= scale * 0.99999) ?? UNITS[seconds ? 3 : 0];
    return this.timed ? `${rounded(seconds / scale, 6)} ${unit}` : `${rounded(seconds, 9)} positions`;
  }

  /** Returns the rate of something that lasts so long, or nothing. @param {number} ticks */
  rate(ticks) {
    const hertz = 1 / (ticks * this.tickS);
    const [unit, scale] = hertz >= 1e6 ? ["MHz", 1e6] : hertz >= 1e3 ? ["kHz", 1e3] : ["Hz", 1];
    return this.timed && ticks ? `${rounded(hertz / scale, 4)} ${unit}` : "";
  }

  /** Returns the tick of `35ms` or `1,5 s`; NaN for what is no time. @param {string} text */
  read(text) {
    const [, number, unit] = /^([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(\S*)$/.exec(text.trim().toLowerCase().replace("μ", "µ")) ?? [];
    return this.tick(Number(number?.replace(",", ".")) * TYPED_UNITS[unit]);
  }

  /** Returns round times for an axis, each with its label. @param {number} from @param {number} to @param {number} width */
  marks(from, to, width) {
    const [first, last] = [this.seconds(from), this.seconds(to)];
    const [scale, unit] = this.timed && Math.max(-first, last) < 1 ? [1000, " ms"] : [1, this.timed ? " s" : ""];
    const digits = Math.log10(Math.max(-first, last, last - first) / (last - first));
    const step = roundStep(((last - first) * scale * (64 + 8 * digits)) / width);
    const decimals = clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 15);
    const values = Array.from({ length: Math.ceil(width / 60) + 1 }, (_, n) => (Math.ceil((first * scale) / step) + n) * step + 0);
    return values.map((value) => ({ tick: (value / scale - this.startS) / this.tickS, text: value.toFixed(decimals) + unit })).filter(({ tick }) => tick <= to);
  }
}
