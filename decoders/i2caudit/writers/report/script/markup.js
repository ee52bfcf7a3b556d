// Finding elements, and spelling HTML and SVG. All text from a capture goes through `escaped`.

const CHARACTER_PX = 6.9;

/** @param {unknown} text */
export const escaped = (text) =>
  String(text).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`).replace(/[\0-\x1f\u202a-\u202e\u2066-\u2069]/g, "?");

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {ParentNode} root @param {string} selector */
export const find = (root, selector) => /** @type {HTMLElement} */ (root.querySelector(selector));

/** @param {ParentNode} root @param {string} selector */
export const findAll = (root, selector) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

/** Returns the element around an event's target that fits `selector`. @param {Event} event @param {string} selector */
export const hit = ({ target }, selector) => /** @type {HTMLElement | null} */ (target instanceof Element ? target.closest(selector) : null);

/** @type {Record<string, string>} */
export const SIGNS = { error: "✕", warning: "▲", note: "●", waived: "–" };

/** @param {string} kind @param {string} commands */
export const path = (kind, commands) => commands && `<path class="${kind}" d="${commands}"/>`;

/** @param {string} kind @param {number} left @param {number} right @param {number} top @param {number} height */
export const box = (kind, left, right, top, height) =>
  `<rect class="${kind}" x="${left}" y="${top}" width="${Math.max(right - left, 1)}" height="${height}"/>`;

/** @param {string} kind @param {number} x @param {number} y @param {string} words */
export const label = (kind, x, y, words) => `<text class="${kind}" x="${x}" y="${y}">${escaped(words)}</text>`;

/** Returns the first of some texts that fits a width, or nothing. @param {string[]} texts @param {number} px */
export const fitting = (texts, px) => texts.find((text) => text.length * CHARACTER_PX + 2 < px) ?? "";

/** Returns as much of a text as fits a width. @param {string} text @param {number} px */
export function shortened(text, px) {
  const room = Math.floor(px / CHARACTER_PX);
  return text.length <= room ? text : room > 5 ? `${text.slice(0, room - 1)}…` : "";
}
