// Joins the parts of one capture's explorer, and gives it its commands.
import { byteTrack } from "./bytes.js";
import { busText, messageAt } from "./capture.js";
import { Clock } from "./clock.js";
import { laneTracks, marksByLane } from "./lanes.js";
import { List } from "./list.js";
import { SIGNS, escaped, find } from "./markup.js";
import { Place } from "./place.js";
import { plotTrack, seriesOf } from "./plots.js";
import { Rows } from "./rows.js";
import { countBefore, countUpTo, nearest } from "./sorted.js";
import { Stage } from "./stage.js";
import { States } from "./state.js";
import { Wires } from "./wires.js";

const PX_PER_BYTE = 64;
const SHORT_LIST = 16;
const FIRST_PLOTS = 2;

export class Explorer {
  /** @param {HTMLElement} root @param {import("./capture.js").Capture} capture @param {string} prefix Of the ids in its article. */
  constructor(root, capture, prefix) {
    this.root = root;
    this.capture = capture;
    this.prefix = prefix;
    this.clock = new Clock(capture);
    this.place = new Place(capture, this.redraw);
    this.rows = new Rows(capture);
    this.series = seriesOf(capture);
    this.wires = new Wires(capture, this.redraw);
    this.states = new States(this.rows, this.series);
    this.stage = new Stage(root, this.place, this.clock, (track, tick, reach) => this.pick(track.lane, tick, reach));
    this.list = new List(root, this.rows, this.place, this.clock, (row) => this.choose(row));
    const moving = this.series.filter(({ values, isSet }) => values.length >= (isSet ? 8 : 3) && values.some((value) => value !== values[0]));
    this.firstPlots = moving.sort((a, b) => b.limits.length - a.limits.length).slice(0, FIRST_PLOTS).map(({ key }) => key);
    this.plots = this.firstPlots;
    /** @type {import("./lanes.js").Marks[]} */
    this.marks = [];
    root.classList.toggle("short", this.rows.all.length < SHORT_LIST);
    this.narrow(this.rows.filter);
  }

  frame = 0;
  /** The cursor and the row that the panels show. */
  shown = "";
  /** Called after each drawing. */
  drawn = () => {};

  redraw = () => {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      const { rows, place: { row, cursor, mark } } = this;
      const card = row === null ? null : rows.card(row);
      this.stage.draw(card && row !== null ? { start: rows.tick[row], end: rows.end(row), severity: card.severity } : null);
      this.list.follow();
      if (this.shown !== (this.shown = `${row} ${cursor} ${mark}`)) this.drawPanels();
      this.drawn();
    });
  };

  /** @param {import("./rows.js").Filter} filter */
  narrow(filter) {
    this.rows.narrow(filter);
    this.marks = marksByLane(this.rows);
    this.list.refill();
    this.plot(this.plots);
  }

  /** @param {string[]} keys Of the series to show. */
  plot(keys) {
    const plotted = this.series.filter(({ key }) => keys.includes(key));
    const [clock, data, ...pins] = this.wires.tracks();
    const bus = [...(clock ? [clock, data] : []), byteTrack(this.wires), ...pins];
    this.plots = plotted.map(({ key }) => key);
    this.stage.lay([...laneTracks(this.rows, this.marks), ...bus, ...plotted.map((series) => plotTrack(series, this.capture))], this.marks);
    this.redraw();
  }

  drawPanels() {
    const { capture, clock, rows, root, place: { cursor, mark, row } } = this;
    const message = cursor === null ? null : messageAt(capture, cursor);
    const apart = cursor === null || mark === null ? null : Math.abs(cursor - mark);
    find(root, ".cursors").innerHTML = [
      cursor === null ? "Click a row, a mark or an edge to put the cursor there." : `<b class="cursor-A">A</b> ${clock.moment(cursor)}`,
      mark !== null && `<b class="cursor-B">B</b> ${clock.moment(mark)}`,
      apart !== null && `<b>Δ</b> <strong>${clock.length(apart)}</strong> ${clock.rate(apart)}`,
      message && `<code>${busText(capture, message)}</code>`,
    ].filter(Boolean).map((html) => `<span>${html}</span>`).join(" ");
    const { op, text, detail } = row === null ? { op: "", text: "", detail: "" } : rows.words(row);
    const card = row === null ? null : rows.card(row);
    const [id, name] = [card && `${this.prefix}f${capture.cards.indexOf(card) + 1}`, `<code class="wraps">${escaped(text)}</code>`];
    const link = id && document.getElementById(id) ? `<a href="#${id}">${name}</a>` : name;
    find(root, ".chosen").innerHTML = text && `${card ? `<span class="badge ${op}">${SIGNS[op]} ${op}</span> ` : ""}${link} ${escaped(detail)}`;
    this.drawState(message);
  }

  /** The chosen row's target comes first. @param {import("./capture.js").Message | null} message That at the cursor. */
  drawState(message) {
    const { capture, clock, rows, root, place: { cursor, row } } = this;
    const [tick, own] = [message?.end ?? cursor ?? capture.last, row === null ? -1 : (rows.kind(row) ?? rows.card(row))?.lane];
    const when = cursor === null ? "at the end" : message ? `after the message at ${clock.number(message.start)}` : `at ${clock.number(cursor)}`;
    find(root, ".state h3").innerHTML = `State <small>${when}${cursor !== null && clock.timed ? "&nbsp;s" : ""}</small>`;
    // A repeated START ends one message and begins the next, which must not count yet.
    const until = message && message.end > message.start ? tick - 1 : tick;
    const lanes = [...capture.lanes.keys()].sort((a, b) => Number(b === own) - Number(a === own));
    const chips = lanes.map((lane) => {
      const [{ title, name }, html] = [capture.lanes[lane], this.states.of(lane, until, message?.start ?? cursor ?? Infinity)];
      return html && `<h4>${escaped(title)} <small>${escaped(name ?? "")}</small></h4>${html}`;
    });
    find(root, ".chips").innerHTML = chips.join("") || '<p class="aside">Nothing is known yet.</p>';
  }

  /** Shows a stretch with some room around it. @param {number} from @param {number} to */
  frameIn(from, to) {
    const { start, end } = this.capture.messages;
    const number = countUpTo(start, from);
    const toNeighbour = Math.min(from - (end[number - 2] ?? -Infinity), (start[number] ?? Infinity) - to);
    const room = (to - from) * 0.08 || (Number.isFinite(toNeighbour) && toNeighbour * 1.5) || this.place.span;
    this.place.show(from - room, to + room);
  }

  /** Puts the cursor on a row, and shows its message; of a long one, the bytes around it. @param {number} row */
  choose(row) {
    const { rows, capture, place } = this;
    const [tick, end] = [rows.tick[row], rows.end(row)];
    const message = messageAt(capture, tick);
    if (message && end <= message.end) {
      const most = Math.max(Math.floor(this.stage.scale.width / PX_PER_BYTE), 4);
      const ninths = capture.messages.ninth.subarray(message.first, message.after);
      const isMeasure = rows.card(row) && tick > message.start && (end - tick) * 30 < message.end - message.start;
      const last = Math.max(Math.min(countBefore(ninths, end) + 2, ninths.length), isMeasure ? 0 : Math.min(most, ninths.length));
      const pointer = message.opening === "Sr" && ninths.length + 3 <= most && !isMeasure ? messageAt(capture, message.start - 1) : null;
      const from = ninths[last - (isMeasure ? 3 : most) - 1] ?? (pointer && pointer.after - pointer.first <= 3 ? pointer : message).start;
      // The clock may be held for long before the message closes.
      const byte = ninths[last - 1] - (ninths[last - 2] ?? message.start);
      const to = last < ninths.length ? ninths[last - 1] : Math.min(message.end, ninths[last - 1] + byte || Infinity);
      this.frameIn(from, Math.max(to, end));
    } else if (end > tick) this.frameIn(tick - (end - tick) / 2, end + (end - tick) / 2);
    place.point(tick, row);
  }

  /** Takes a click on a lane, or on the bytes: the nearest row is chosen, and the zoom stays. @param {number | undefined} lane @param {number} tick @param {number} reach */
  pick(lane, tick, reach) {
    const { rows, capture } = this;
    const message = lane === undefined ? messageAt(capture, tick) : null;
    const [from, to] = message ? [message.start, message.end] : [tick - reach, tick + reach];
    const near = rows.shown.slice(countBefore(rows.shownTicks, from), countUpTo(rows.shownTicks, to));
    const own = near.filter((row) => lane === undefined || (rows.kind(row) ?? rows.card(row))?.lane === lane);
    const ticks = own.map((row) => rows.tick[row]);
    const row = own[message ? Math.min(countBefore(ticks, tick), own.length - 1) : nearest(ticks, tick)];
    if (row === undefined) this.place.point(tick);
    else if (row === this.place.row && !message) this.choose(row);
    else this.place.point(rows.tick[row], row);
  }

  /** Goes to a time: to the row that is there, if one is. @param {number} tick @param {boolean} toFinding */
  goTo(tick, toFinding = false) {
    const { rows, place } = this;
    // A time that is copied from a table is rounded to the microsecond.
    const slack = this.capture.timed ? 5e-7 / this.clock.tickS + 0.5 : 0;
    const distance = (/** @type {number} */ row) => Math.abs(rows.tick[row] - tick) + Number(Boolean(rows.card(row)) !== toFinding) / 2;
    const [row] = rows.all.filter((row) => Math.abs(rows.tick[row] - tick) <= slack).sort((a, b) => distance(a) - distance(b));
    if (row !== undefined) return this.choose(row);
    const message = messageAt(this.capture, tick);
    const reach = Math.min(place.span, (place.whole[1] - place.whole[0]) / 20) / 2;
    if (message) this.frameIn(message.start, message.end);
    else place.show(tick - reach, tick + reach);
    place.point(tick);
  }

  /** Chooses the next row that is `wanted`, and returns whether there is one. @param {1 | -1} way @param {(row: number) => boolean} wanted */
  step(way, wanted = () => true) {
    const { rows, place } = this;
    const [chosen, before] = [this.list.chosen(), countBefore(rows.shownTicks, place.cursor ?? (way > 0 ? place.from : place.to))];
    let at = chosen >= 0 ? chosen + way : before - Number(way < 0);
    while (at in rows.shown && !wanted(rows.shown[at])) at += way;
    if (at in rows.shown) this.choose(rows.shown[at]);
    return at in rows.shown;
  }

  /** The same, among the events of the chosen one's register. @param {1 | -1} way */
  stepInRegister(way) {
    const own = this.rows.kind(this.place.row ?? -1);
    const alike = new Set(this.capture.kinds.filter(({ lane, registers, isPointer }) => lane === own?.lane && !isPointer && registers.some((name) => own.registers.includes(name))));
    const isAlike = (/** @type {number} */ row) => alike.has(/** @type {import("./capture.js").Kind} */ (this.rows.kind(row)));
    return this.step(way, isAlike);
  }
}
