// Starts each capture's explorer when it comes into sight, and follows the page's links. The audit reads without it.
import { keepAddress, restore } from "./address.js";
import { loadCapture } from "./capture.js";
import { addPlot, listenToControls, setFilter } from "./controls.js";
import { Explorer } from "./explorer.js";
import { find, findAll, hit } from "./markup.js";

/** @type {Map<Element, Promise<Explorer>>} */
const explorers = new Map();

/** Returns the explorer of the capture that an element belongs to, if that has one. @param {Element | null} element */
function explorerOf(element) {
  const section = element?.closest("article")?.querySelector("section.explorer");
  if (section && !explorers.has(section)) explorers.set(section, startExplorer(section));
  return section && explorers.get(section);
}

/** @param {Element} section */
async function startExplorer(section) {
  const [data, root] = [find(section, "script"), find(section, ".viewer")];
  root.append(/** @type {HTMLTemplateElement} */ (find(document, "#viewer")).content.cloneNode(true));
  const explorer = new Explorer(root, await loadCapture(data.textContent ?? ""), section.id.replace(/explorer$/, ""));
  listenToControls(explorer);
  keepAddress(explorer);
  root.removeAttribute("aria-busy");
  return explorer;
}

// On a narrow screen a picture scrolls, and starts at its fault.
/** @param {Element} root */
function showFaults(root) {
  for (const words of findAll(root, ".scroll .fault-label")) {
    const frame = /** @type {HTMLElement} */ (words.closest(".scroll"));
    const { left, width } = words.getBoundingClientRect();
    frame.scrollLeft += left + width / 2 - frame.getBoundingClientRect().left - frame.clientWidth / 2;
  }
}

/** @param {HTMLElement} target */
function bringIntoSight(target) {
  target.closest("details")?.setAttribute("open", "");
  target.scrollIntoView({ block: target.matches("tr") ? "center" : "start" });
  const focused = /** @type {HTMLElement | null} */ (target.querySelector(".stage")) ?? target;
  if (focused === target) target.tabIndex = -1;
  focused.focus({ preventScroll: true });
}

/** Goes where the address says. The audit's own timeline and event table have the explorer in their place. */
async function followAddress() {
  const [id, query] = location.hash.slice(1).split("?");
  const target = document.getElementById(id);
  if (!target) return;
  target.closest("details")?.setAttribute("open", "");
  const explorer = target.closest(".explorer, .explored > .static") && (await explorerOf(target));
  if (!explorer) return bringIntoSight(target);
  const event = /e(\d+)$/.exec(id)?.[1];
  if (event && !((Number(event) - explorer.capture.firstEvent) in explorer.capture.events.tick)) {
    target.closest(".static")?.classList.remove("static");
    return bringIntoSight(target);
  }
  if (query || event) restore(explorer, new URLSearchParams(query ?? `event=${event}`));
  bringIntoSight(/** @type {HTMLElement} */ (explorer.root.parentElement));
}

/**
 * A link to a time has `data-at`, or `data-fault` for that of a finding; one to a plot has `data-plot`, and one to all
 * the occurrences of a rule `data-rule`. Without an explorer, its `href` leads to the audit's table.
 * @param {HTMLAnchorElement} link
 */
async function followLink(link) {
  const { at, fault, plot, rule } = link.dataset;
  const explorer = (at ?? fault ?? plot ?? rule) === undefined ? null : await explorerOf(link);
  const tick = explorer?.clock.read(at ?? fault ?? "") ?? NaN;
  if (!explorer || tick < explorer.capture.first || tick > explorer.capture.last) {
    if (explorer) document.getElementById(link.hash.slice(1))?.closest(".static")?.classList.remove("static");
    location.hash = link.hash;
    return followAddress();
  }
  history.pushState(null, "", `#${explorer.prefix}explorer`);
  setFilter(explorer, rule ? { op: "finding", text: rule } : {});
  if (plot) addPlot(explorer, plot);
  if (Number.isNaN(tick)) explorer.place.show(...explorer.place.whole);
  else explorer.goTo(tick, fault !== undefined);
  bringIntoSight(/** @type {HTMLElement} */ (explorer.root.parentElement));
}

if ("DecompressionStream" in window) {
  for (const section of findAll(document, "section.explorer")) section.closest("article")?.classList.add("explored");
} else for (const section of findAll(document, "section.explorer")) section.remove();
for (const article of findAll(document, "main > article")) (explorerOf(article), showFaults(article));
document.addEventListener("toggle", ({ target }) => {
  if (target instanceof HTMLDetailsElement && target.open) (explorerOf(target.querySelector("article")), showFaults(target));
}, true);
document.addEventListener("click", (event) => {
  const link = hit(event, "a[href^='#']");
  if (!(link instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  followLink(link);
});
addEventListener("hashchange", followAddress);
followAddress();
