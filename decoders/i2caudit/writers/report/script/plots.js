// The tracks of readings over time.
import { rounded } from "./clock.js";
import { escaped, path } from "./markup.js";
import { countBefore, countUpTo, grouped, nearest } from "./sorted.js";

const [PLOT_PX, PLOT_TOP, PLOT_BOTTOM] = [66, 9, 58];
const MOST_DOTS = 120;

/** @typedef {import("./capture.js").Source & {ticks: number[], values: number[], key: string}} Series */

/** A reset makes a value that is set unknown, and leaves a sample as it was. @param {import("./capture.js").Capture} capture @returns {Series[]} */
export function seriesOf({ sources, samples, lanes }) {
  return grouped(samples.source, samples.tick, sources.length).map(({ places }, number) => {
    const source = sources[number];
    const own = source.isSet ? places : places.filter((at) => !Number.isNaN(samples.value[at]));
    const key = `${lanes[source.lane].title}:${source.name}`;
    return { ...source, key, ticks: own.map((at) => samples.tick[at]), values: own.map((at) => samples.value[at]) };
  });
}

/** @param {number} value @param {string} unit */
const withUnit = (value, unit) => `${rounded(value, 6)} ${unit}`.trim();

/** Returns the latest value by a tick, in words. @param {Series} series @param {number} tick */
export function valueAt({ ticks, values, unit }, tick) {
  const value = values[countUpTo(ticks, tick) - 1];
  return Number.isFinite(value) ? withUnit(value, unit) : "";
}

/** Of the values that share a pixel, the lowest and the highest are drawn, so no spike is lost. @param {Series} series @param {import("./capture.js").Capture} capture @returns {import("./scale.js").Track} */
export function plotTrack(series, { lanes, last }) {
  const { ticks, values, limits, unit, isSet } = series;
  const known = values.filter(Number.isFinite);
  const [least, most] = [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
  const drawnLimits = limits.filter((limit) => Math.abs(limit) < 1e3 * Math.max(1, -least, most));
  const [low, high] = [Math.min(least, ...drawnLimits), Math.max(most, ...drawnLimits)];
  /** @param {number} value */
  const y = (value) => (PLOT_BOTTOM - (high > low ? (value - low) / (high - low) : 0.5) * (PLOT_BOTTOM - PLOT_TOP)).toFixed(1);
  /** @param {number} value */
  const isOutside = (value) => limits.length === 2 && (value < Math.fround(limits[0]) || value > Math.fround(limits[1]));
  const range = known.length ? `${high > low ? `${rounded(low, 6)} to ` : ""}${withUnit(high, unit)}` : "";
  return {
    title: `<button type="button" class="bare" data-plot="${escaped(series.key)}" title="Remove this plot">${escaped(series.name)} ×</button> <small class="range">${escaped(lanes[series.lane].title)}</small><small class="range">${escaped(range)}</small>`,
    height: PLOT_PX,
    draw(scale) {
      const [before, next] = [countBefore(ticks, scale.from) - 1, countUpTo(ticks, scale.to)];
      const columns = [...scale.columns(ticks)];
      /** Returns where the line from a value out of sight to its neighbour crosses the border. @param {number} at @param {number} neighbour @param {number} border */
      const crossing = (at, neighbour, border) =>
        isSet || !(neighbour in ticks) ? values[at] : values[at] + ((values[neighbour] - values[at]) * (border - ticks[at])) / (ticks[neighbour] - ticks[at]);
      const entry = before >= 0 && (isSet || before + 1 in ticks) ? crossing(before, before + 1, scale.from) : NaN;
      let [line, dots, outside, isDown] = [Number.isFinite(entry) ? `M0 ${y(entry)}` : "", "", "", Number.isFinite(entry)];
      for (const [x, first, after] of columns) {
        let [min, max] = [Infinity, -Infinity];
        for (let at = first; at < after; at++) {
          if (values[at] < min) min = values[at];
          if (values[at] > max) max = values[at];
        }
        if (isSet && isDown) line += `H${x}`;
        for (const value of after - first > 1 ? [min, max, values[after - 1]] : [values[first]]) {
          if (Number.isFinite(value)) line += `${isDown ? "L" : "M"}${x} ${y(value)}`;
          if ((isDown = Number.isFinite(value)) && isOutside(value)) outside += `M${x} ${y(value)}h.01`;
          else if (isDown && columns.length < MOST_DOTS) dots += `M${x} ${y(value)}h.01`;
        }
      }
      const exit = isSet ? `H${scale.x(last)}` : next in ticks ? `L${scale.width} ${y(crossing(next, next - 1, scale.to))}` : "";
      return (
        path("limit", drawnLimits.map((limit) => `M0 ${y(limit)}H${scale.width}`).join("")) +
        path("curve dense", line + (isDown ? exit : "")) +
        path("dots", dots) + path("dots outside", outside)
      );
    },
    snap: (tick, reach) => [ticks[nearest(ticks, tick)]].find((found) => Math.abs(found - tick) <= reach),
  };
}
