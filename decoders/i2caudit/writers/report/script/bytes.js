// The track of what was decoded: messages, and close up their bytes, bits and ACKs.
import { busText, hex, messageOf } from "./capture.js";
import { box, fitting, label, path, shortened } from "./markup.js";
import { countBefore, countUpTo } from "./sorted.js";

const LEAST_BYTE_PX = 24;
const LEAST_BIT_PX = 9;
const LEAST_MESSAGE_PX = 5;
const [TOP, HEIGHT] = [16, 20];

/** @typedef {import("./capture.js").Message} Message @typedef {import("./scale.js").Scale} Scale */

/** @param {import("./wires.js").Wires} wires @returns {import("./scale.js").Track} */
export function byteTrack(wires) {
  const { capture } = wires;
  const { wire, nacks, ninth, start: starts, end: ends } = capture.messages;

  /** Returns the rises and the falls of SCL as the decoder saw them: without glitches. @param {number} from @param {number} to */
  function clocks(from, to) {
    const edges = capture.channels.length ? wires.edges(capture.channels[0], from, to) : null;
    /** @type {[number[], number[]]} */
    const [falls, rises] = [[], []];
    for (let at = 0; edges && at < edges.ticks.length; at++) {
      if (edges.ticks[at + 1] - edges.ticks[at] <= capture.glitch) at++;
      else (edges.level ^ (at & 1) ? falls : rises).push(edges.ticks[at]);
    }
    return { falls, rises };
  }

  /** @param {string} kind @param {number} from @param {number} to @param {string[]} names @param {Scale} scale */
  function cell(kind, from, to, names, scale) {
    const [left, right] = [Math.max(scale.x(from), -2), Math.min(scale.x(to), scale.width + 2)];
    const name = fitting(names, right - left);
    return right < left ? "" : box(kind, left, right, TOP, HEIGHT) + (name && label("value", (left + right) / 2, TOP + 14, name));
  }

  /** A table has no edges, so there a byte lasts from one ninth clock to the next. @param {Message} message @param {number} at @param {Scale} scale */
  function byte(message, at, scale) {
    const [before, value] = [at > message.first ? ninth[at - 1] : message.start, wire[at]];
    const { falls, rises: all } = clocks(before, at + 1 < message.after ? ninth[at + 1] : message.end);
    const rises = all.slice(0, countUpTo(all, ninth[at])).slice(-9);
    /** @param {number} tick */
    const fallAfter = (tick) => falls[countUpTo(falls, tick)] ?? message.end;
    /** @param {number} tick */
    const fallBefore = (tick) => falls[countBefore(falls, tick) - 1] ?? before;
    const isWhole = rises.length === 9;
    const [from, border, to] = isWhole ? [fallBefore(rises[0]), fallBefore(rises[8]), fallAfter(rises[8])] : [before, ninth[at] - (ninth[at] - before) / 9, ninth[at]];
    const address = [`0x${hex(value >> 1)} ${["write", "read"][value & 1]}`, hex(value >> 1) + "WR"[value & 1]];
    const bits = isWhole && rises.every((rise, bit) => !bit || rise - rises[bit - 1] > LEAST_BIT_PX * scale.ticksPerPx) ? rises : [];
    return (
      (at > message.first ? cell("byte", from, border, [`0x${hex(value)}`, hex(value)], scale) : cell("byte address", from, border, address, scale)) +
      (nacks[at] ? cell("nack", border, to, ["NACK", "N"], scale) : cell("ack", border, to, ["ACK", "A"], scale)) +
      bits.map((rise, bit) => label("bits", scale.x((rise + fallAfter(rise)) / 2), 12, String(bit < 8 ? (value >> (7 - bit)) & 1 : nacks[at]))).join("")
    );
  }

  /** @param {number} number @param {Scale} scale */
  function drawMessage(number, scale) {
    const message = messageOf(capture, number);
    const { start, end, first, after } = message;
    const [left, right] = [Math.max(scale.x(start), -2), Math.min(scale.x(end), scale.width + 2)];
    if ((end - start) / scale.ticksPerPx < LEAST_BYTE_PX * (after - first || 1) || ninth[first] === ninth[after - 1] && after - first > 1) {
      const room = Math.min(scale.x(starts[number + 1] ?? Infinity), scale.width) - right;
      const isInside = right - left > room;
      const text = shortened(busText(capture, message), (isInside ? right - left : room) - 8);
      return box(nacks[first] ? "nack" : "byte address", left, right, TOP, HEIGHT) + (text && label("value start", (isInside ? left : right) + 4, TOP + 14, text));
    }
    const own = ninth.subarray(first, after);
    const [low, high] = [Math.max(countBefore(own, scale.from) - 1, 0), Math.min(countUpTo(own, scale.to) + 1, own.length)];
    const bytes = Array.from({ length: high - low }, (_, at) => byte(message, first + low + at, scale));
    const cut = message.cutBits ? cell("byte cut", own.at(-1) ?? start, end, [`cut after ${message.cutBits}`, "?"], scale) : "";
    /** @param {number} tick @param {string} name */
    const condition = (tick, name) => path("condition", `M${scale.x(tick)} 14v24`) + label("small name", scale.x(tick), 11, name);
    return cut + bytes.join("") + condition(start, message.opening) + (message.stops ? condition(end, "P") : "");
  }

  return {
    title: "<b>Bytes</b>",
    height: 40,
    draw(scale) {
      const [first, after] = [countBefore(ends, scale.from), countUpTo(starts, scale.to)];
      if ((after - first) * LEAST_MESSAGE_PX > scale.width) return path("messages", scale.strokes(starts, TOP, HEIGHT) + scale.strokes(ninth, TOP, HEIGHT));
      return Array.from({ length: Math.max(after - first, 0) }, (_, at) => drawMessage(first + at, scale)).join("");
    },
  };
}
