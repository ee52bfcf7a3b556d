// Finding things in sorted numbers.

/** @typedef {ArrayLike<number>} Numbers */

/** Returns how many come before `value`. @param {Numbers} sorted @param {number} value */
export function countBefore(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Returns how many whole numbers are `value` or less. @param {Numbers} sorted @param {number} value */
export const countUpTo = (sorted, value) => countBefore(sorted, Math.floor(value) + 1);

/** Returns the place of the nearest, or -1 if there is none. @param {Numbers} sorted @param {number} value */
export function nearest(sorted, value) {
  const after = countBefore(sorted, value);
  return after === sorted.length || (after > 0 && value - sorted[after - 1] < sorted[after] - value) ? after - 1 : after;
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/**
 * Returns for each of `count` groups the places of its members, and their ticks, in the order of time.
 * @param {Numbers} groups @param {Numbers} ticks @param {number} count
 */
export function grouped(groups, ticks, count) {
  /** @type {number[][]} */
  const places = Array.from({ length: count }, () => []);
  for (let at = 0; at < groups.length; at++) places[groups[at]].push(at);
  return places.map((own) => ({ places: own.sort((a, b) => ticks[a] - ticks[b]), ticks: own.map((at) => ticks[at]) }));
}
