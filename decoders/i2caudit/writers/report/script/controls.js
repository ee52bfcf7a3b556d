// The explorer's buttons, keys and fields.
import { escaped, find, hit } from "./markup.js";

/** @typedef {import("./explorer.js").Explorer} Explorer */

/** @param {Explorer} explorer @param {string} name */
export const field = ({ root }, name) => /** @type {HTMLInputElement} */ (find(root, `[name=${name}]`));

/** Sets the filter's fields, and applies them. @param {Explorer} explorer @param {Partial<import("./rows.js").Filter>} filter */
export function setFilter(explorer, { only = "", op = "", text = "" }) {
  for (const [name, value] of Object.entries({ only, op, text })) field(explorer, name).value = value;
  if (JSON.stringify({ only, op, text }) !== JSON.stringify(explorer.rows.filter)) explorer.narrow({ only, op, text });
}

/** By key: what it does. One that has nowhere to go returns a sentence. @param {Explorer} explorer @returns {Record<string, () => unknown>} */
function commandsOf(explorer) {
  const { place, rows } = explorer;
  /** @param {1 | -1} way */
  const finding = (way) => explorer.step(way, (row) => row >= rows.eventCount) || `No ${way > 0 ? "later" : "earlier"} finding is listed.`;
  /** @param {1 | -1} way */
  const register = (way) =>
    rows.kind(place.row ?? -1) ? explorer.stepInRegister(way) || `This register has no ${way > 0 ? "later" : "earlier"} event.` : "Choose an event first.";
  return {
    "+": () => place.zoom(0.5),
    "=": () => place.zoom(0.5),
    "-": () => place.zoom(2),
    0: () => place.show(...place.whole),
    ArrowLeft: () => place.pan(-place.span / 4),
    ArrowRight: () => place.pan(place.span / 4),
    ArrowUp: () => explorer.step(-1),
    ArrowDown: () => explorer.step(1),
    Enter: () => place.row !== null && explorer.choose(place.row),
    n: () => finding(1),
    N: () => finding(-1),
    r: () => register(1),
    R: () => register(-1),
    m: () => (place.cursor === null ? "Put the cursor somewhere first." : ((place.mark = place.mark === null ? place.cursor : null), place.changed())),
    Escape: () => ((place.cursor = place.mark = place.row = null), place.changed()),
    g: () => field(explorer, "time").focus(),
    "/": () => field(explorer, "only").focus(),
  };
}

/** @param {Explorer} explorer */
function fillChoices(explorer) {
  const { root, series, capture: { kinds, lanes, cards, timed } } = explorer;
  /** @param {Iterable<string>} words */
  const options = (words) => Array.from(new Set(words), (word) => `<option>${escaped(word)}</option>`).join("");
  const registers = kinds.flatMap(({ lane, registers }) => registers.map((name) => (name.startsWith("[") ? `${lanes[lane].title}:${name.slice(1, -1)}` : name)));
  const choices = find(root, "datalist");
  choices.id = `${explorer.prefix}terms`;
  choices.innerHTML = options([...lanes.map(({ title }) => title), ...registers.slice(0, 500)].filter(Boolean));
  field(explorer, "only").setAttribute("list", choices.id);
  const groups = cards.length ? '<option value="event">No findings</option><option value="finding">Only findings</option>' : "";
  field(explorer, "op").innerHTML += groups + options(kinds.map(({ op }) => op).sort());
  field(explorer, "plot").innerHTML += options(series.map(({ key }) => key));
  field(explorer, "plot").hidden = !series.length;
  if (!timed) find(root, ".heading span:nth-child(2)").textContent = field(explorer, "time").placeholder = "Position";
}

/** Adds a plot, or with `toggles` also takes it away. @param {Explorer} explorer @param {string} key */
export function addPlot(explorer, key, toggles = false) {
  explorer.plot(toggles && explorer.plots.includes(key) ? explorer.plots.filter((other) => other !== key) : [...explorer.plots, key]);
}

/** @param {Explorer} explorer */
export function listenToControls(explorer) {
  const { root, clock, capture } = explorer;
  const [commands, status] = [commandsOf(explorer), find(root, ".status")];
  /** @param {unknown} outcome */
  const tell = (outcome) => (status.textContent = typeof outcome === "string" ? outcome : "");
  fillChoices(explorer);
  root.addEventListener("click", (event) => {
    const { key, only, plot } = hit(event, "button")?.dataset ?? {};
    tell(key && commands[key]());
    if (only) setFilter(explorer, { only: only === explorer.rows.filter.only ? "" : only });
    if (plot) addPlot(explorer, plot, true);
    if (only || plot) explorer.stage.element.focus({ preventScroll: true });
  });
  root.addEventListener("keydown", (event) => {
    const isTheirs = hit(event, event.key === "Enter" ? "input, select, button, a, summary" : "input, select");
    if (isTheirs || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(commands, event.key)) return;
    event.preventDefault();
    tell(commands[event.key]());
  });
  find(root, ".filter").addEventListener("input", () => {
    const [only, op, text] = ["only", "op", "text"].map((name) => field(explorer, name).value);
    explorer.narrow({ only, op, text });
  });
  field(explorer, "plot").addEventListener("change", () => {
    addPlot(explorer, field(explorer, "plot").value);
    field(explorer, "plot").value = "";
  });
  root.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!hit(event, ".go")) return;
    const tick = clock.read(field(explorer, "time").value);
    if (Number.isNaN(tick)) tell("That is no time. Write it like 35ms or 1.5.");
    else if (tick < capture.first || tick > capture.last) tell(`This page holds ${clock.moment(capture.first)} to ${clock.moment(capture.last)}.`);
    else {
      tell(explorer.goTo(tick));
      explorer.stage.element.focus({ preventScroll: true });
    }
  });
}
