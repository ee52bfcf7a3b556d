// The list of events and findings. Only the rows in sight exist.
import { SIGNS, counted, escaped, find, hit } from "./markup.js";
import { countBefore } from "./sorted.js";

const ROW_PX = 24;
const SPARE_ROWS = 8;
const MOST_ROWS_ON_PAPER = 500;

export class List {
  /**
   * @param {HTMLElement} root @param {import("./rows.js").Rows} rows @param {import("./place.js").Place} place
   * @param {import("./clock.js").Clock} clock @param {(row: number) => void} choose
   */
  constructor(root, rows, place, clock, choose) {
    this.root = root;
    this.frame = find(root, ".rows");
    this.rows = rows;
    this.place = place;
    this.clock = clock;
    /** What the list last scrolled to. */
    this.followed = "";
    /** @type {Map<number, HTMLElement>} */
    this.made = new Map();
    this.frame.addEventListener("scroll", () => this.draw());
    this.frame.addEventListener("click", (event) => {
      const row = hit(event, "[data-row]")?.dataset.row;
      if (row) choose(Number(row));
    });
  }

  /** Returns where the chosen row is in the list, or -1. */
  chosen() {
    const { rows, place } = this;
    return place.row === null ? -1 : rows.shown.indexOf(place.row, countBefore(rows.shownTicks, rows.tick[place.row]));
  }

  /** Takes a new filter. On paper, the rows that pass it stand in for the audit's own table. */
  refill() {
    const { rows, clock } = this;
    const count = rows.shown.filter((row) => row < rows.eventCount).length;
    const findings = rows.shown.length > count ? `, ${counted(rows.shown.length - count, "finding occurrence")}` : "";
    const tally = `${rows.isNarrowed ? `${count.toLocaleString("en")} of ` : ""}${counted(rows.eventCount, "event")}${findings}`;
    find(this.root, ".tally").textContent = tally;
    find(this.frame, "div").style.height = `${rows.shown.length * ROW_PX}px`;
    find(this.frame, "div").innerHTML = rows.shown.length ? "" : '<p class="aside">Nothing passes the filter.</p>';
    this.made.clear();
    this.followed = "";
    const { only, op, text } = rows.filter;
    const terms = [only && `only ${only}`, op && `kind ${op}`, text && `text “${text}”`].filter(Boolean).join("; ");
    const cut = rows.shown.length > MOST_ROWS_ON_PAPER ? ` These are the first ${MOST_ROWS_ON_PAPER} rows.` : "";
    const lines = rows.shown.slice(0, MOST_ROWS_ON_PAPER).map((row) => {
      const { number, op, text, detail } = rows.words(row);
      return `<tr>${[number, clock.number(rows.tick[row]), op, text, detail].map((cell) => `<td>${escaped(cell)}`).join("")}`;
    });
    find(/** @type {HTMLElement} */ (this.root.closest("article")), ".filtered").innerHTML = rows.isNarrowed
      ? `<p class="left-out"><b>A filter is on:</b> ${escaped(terms)}. It leaves ${tally}.${cut}</p><div class="card events"><table class="tight"><thead><tr><th>No.<th>Time<th>Kind<th>Event<th>Detail</thead>${lines.join("")}</table></div>`
      : "";
  }

  /** Scrolls to the chosen row; if that is out of sight, to the cursor or the start of the stretch. */
  follow() {
    const { place, frame, rows } = this;
    const cursor = place.cursor !== null && place.holds(place.cursor) ? place.cursor : null;
    const chosen = cursor === null ? -1 : this.chosen();
    const at = chosen >= 0 ? chosen : countBefore(rows.shownTicks, cursor ?? place.from);
    const [top, key] = [at * ROW_PX, `${at} ${cursor}`];
    if (key !== this.followed && cursor === null) frame.scrollTop = top;
    else if (key !== this.followed && (top < frame.scrollTop || top + ROW_PX > frame.scrollTop + frame.clientHeight)) frame.scrollTop = top - Math.floor(frame.clientHeight / 2 / ROW_PX) * ROW_PX;
    this.followed = key;
    this.draw();
  }

  /** Makes the rows that have come into sight, and drops those that have left it. */
  draw() {
    const { rows, place, frame, made } = this;
    const first = Math.max(Math.floor(frame.scrollTop / ROW_PX) - SPARE_ROWS, 0);
    const wanted = rows.shown.slice(first, first + frame.clientHeight / ROW_PX + 2 * SPARE_ROWS);
    for (const [row, element] of made) if (!wanted.includes(row)) (element.remove(), made.delete(row));
    wanted.reduceRight((/** @type {HTMLElement | null} */ next, row, at) => {
      const element = made.get(row) ?? find(frame, "div").insertBefore(this.rowElement(row, first + at), next);
      made.set(row, element);
      element.classList.toggle("in-sight", place.holds(rows.tick[row]));
      if (element.ariaSelected !== String(row === place.row)) element.setAttribute("aria-selected", String(row === place.row));
      return element;
    }, null);
  }

  /** @param {number} row @param {number} at Its place in the list. */
  rowElement(row, at) {
    const { rows, clock } = this;
    const [{ number, op, text, detail }, element] = [rows.words(row), document.createElement("div")];
    const cells = [number, clock.number(rows.tick[row]), rows.card(row) ? `${SIGNS[op]} ${op}` : op, text.slice(0, 200), detail.slice(0, 300)];
    Object.assign(element, { role: "option", ariaPosInSet: at + 1, ariaSetSize: rows.shown.length });
    element.className = `row ${rows.card(row) ? `of-finding ${op}` : `op-${op}`}`;
    element.dataset.row = String(row);
    element.style.top = `${at * ROW_PX}px`;
    element.innerHTML = cells.map((cell) => `<span>${escaped(cell)}</span>`).join(" ");
    return element;
  }
}
