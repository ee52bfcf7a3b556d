// The tracks of the channels: their levels and their analog samples. Only the pieces in sight are unpacked.
import { escaped, path } from "./markup.js";
import { countBefore, countUpTo, nearest } from "./sorted.js";
import { unpack } from "./unpack.js";

const MOST_PIECES_IN_SIGHT = 6;
const MOST_UNPACKED = 96;

/** @param {import("./capture.js").SamplePiece[]} pieces */
const swing = (pieces) => [Math.min(...pieces.map((piece) => piece[3])), Math.max(...pieces.map((piece) => piece[4]))];

export class Wires {
  /** @param {import("./capture.js").Capture} capture @param {() => void} redraw Called once a piece is unpacked. */
  constructor(capture, redraw) {
    this.capture = capture;
    this.redraw = redraw;
    /** @type {Map<import("./unpack.js").Packed, Float64Array | null>} */
    this.unpacked = new Map();
  }

  /** Returns a column, or null until it is unpacked. @param {import("./unpack.js").Packed} packed */
  column(packed) {
    const known = this.unpacked.get(packed);
    this.unpacked.delete(packed);
    this.unpacked.set(packed, known ?? null);
    if (known === undefined) unpack(packed).then((values) => (this.unpacked.set(packed, values), this.redraw()));
    for (const oldest of this.unpacked.keys()) {
      if (this.unpacked.size <= MOST_UNPACKED) break;
      this.unpacked.delete(oldest);
    }
    return known ?? null;
  }

  /**
   * Returns a channel's level at `from`, and its edges until `to`; null if they are too many, or not yet unpacked.
   * @param {import("./capture.js").Channel} channel @param {number} from @param {number} to
   */
  edges(channel, from, to) {
    const opening = Math.max(channel.edges.findLastIndex(([first]) => first < from), 0);
    const pieces = channel.edges.filter(([first], at) => at === opening || (at > opening && first <= to));
    if (pieces.length > MOST_PIECES_IN_SIGHT) return null;
    const columns = pieces.map(([, , packed]) => this.column(packed)).filter((ticks) => ticks !== null);
    if (columns.length < pieces.length) return null;
    const parts = columns.map((ticks) => ticks.subarray(countBefore(ticks, from), countUpTo(ticks, to)));
    const ticks = new Float64Array(parts.reduce((count, part) => count + part.length, 0));
    parts.reduce((at, part) => (ticks.set(part, at), at + part.length), 0);
    return { level: pieces.length ? pieces[0][3] ^ (countBefore(columns[0], from) & 1) : channel.level, ticks };
  }

  /** @param {import("./capture.js").Channel} channel @param {import("./scale.js").Scale} scale @param {number} top @param {number} bottom @param {boolean} isBus */
  levels(channel, scale, top, bottom, isBus) {
    const edges = this.edges(channel, scale.from, scale.to);
    const [left, right] = [this.capture.first, this.capture.last].map(scale.x);
    if (!edges) {
      const busy = isBus ? scale.strokes(this.capture.messages.ninth, top, bottom - top) : scale.boxes(channel.edges.map(([first, last]) => [first, last]), top, bottom - top);
      return path("wire dense", `${busy}M${left} ${top}H${right}`);
    }
    /** @param {number} count */
    const y = (count) => (edges.level ^ (count & 1) ? top : bottom);
    const steps = Array.from(scale.columns(edges.ticks), ([x, first, after]) => `H${x}V${y(first + 1)}V${y(after)}`);
    return path(steps.length > scale.width / 3 ? "wire dense" : "wire", `M${left} ${y(0)}${steps.join("")}H${right}`);
  }

  /** @param {import("./capture.js").Channel} channel @param {import("./scale.js").Scale} scale @param {number} top @param {number} bottom */
  samples({ samples }, scale, top, bottom) {
    const [lowest, highest] = swing(samples);
    /** @param {number} volts */
    const y = (volts) => (bottom - ((volts - lowest) / (highest - lowest || 1)) * (bottom - top)).toFixed(1);
    const pieces = samples.filter(([first, last]) => scale.meets(first, last));
    const points = pieces.flatMap(([first, last, times, low, high, step, values]) => {
      const [ticks, steps] = pieces.length > 2 * MOST_PIECES_IN_SIGHT ? [] : [this.column(times), this.column(values)];
      if (!ticks || !steps) return [first, last].map((tick) => `${scale.x(tick)} ${y(low)} ${scale.x(tick)} ${y(high)}`);
      return Array.from(scale.columns(ticks), ([x, from, after]) => {
        let [least, most] = [steps[from], steps[from]];
        for (let at = from + 1; at < after; at++) [least, most] = [Math.min(least, steps[at]), Math.max(most, steps[at])];
        return [...new Set([steps[from], least, most]), steps[after - 1]].map((count) => `${x} ${y(low + count * step)}`).join(" ");
      });
    });
    return path("analog", points.length ? `M${points.join(" ")}` : "");
  }

  /** @returns {import("./scale.js").Track[]} */
  tracks() {
    return this.capture.channels.map((channel, number) => {
      const role = ["SCL", "SDA"][number];
      const range = channel.samples.length ? `<small class="range">${swing(channel.samples).map((end) => end.toFixed(2)).join(" to ")}</small>` : "";
      const height = channel.samples.length ? 72 : role ? 32 : 24;
      return {
        title: `<b>${escaped(role ?? channel.name)}</b> <small>${role && role !== channel.name ? escaped(channel.name) : ""}</small>${range}`,
        height,
        draw: (scale) => {
          const levels = this.levels(channel, scale, 5.5, height - 5.5, Boolean(role));
          return channel.samples.length ? `<g class="behind">${levels}</g>${this.samples(channel, scale, 5.5, height - 5.5)}` : levels;
        },
        snap: (tick, reach) => {
          const ticks = this.edges(channel, tick - reach, tick + reach)?.ticks ?? [];
          return ticks[nearest(ticks, tick)];
        },
      };
    });
  }
}
