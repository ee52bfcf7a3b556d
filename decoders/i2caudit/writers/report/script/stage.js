// Lays the tracks over one time axis, below a strip of the whole capture, and takes the mouse and the fingers.
import { faultSigns } from "./lanes.js";
import { box, find, findAll, fitting, hit, label, path } from "./markup.js";
import { Scale } from "./scale.js";

const DRAG_PX = 4;
const SNAP_PX = 8;

/** @typedef {import("./scale.js").Track} Track */

export class Stage {
  /**
   * @param {HTMLElement} root @param {import("./place.js").Place} place @param {import("./clock.js").Clock} clock
   * @param {(track: Track, tick: number, reach: number) => void} pick Takes a click.
   */
  constructor(root, place, clock, pick) {
    this.element = find(root, ".stage");
    this.overview = find(root, ".overview svg");
    this.ruler = find(root, ".ruler svg");
    this.place = place;
    this.clock = clock;
    /** @type {Track[]} */
    this.tracks = [];
    /** @type {import("./lanes.js").Marks[]} */
    this.marks = [];
    /** The SVG of the whole capture, which holds while the width does. */
    this.whole = { width: 0, svg: "" };
    this.listenToTracks(pick);
    this.listenToOverview();
    new ResizeObserver(place.changed).observe(this.ruler);
  }

  get scale() {
    return new Scale(this.place.from, this.place.to, this.ruler.getBoundingClientRect().width || 1);
  }

  /** @param {Track[]} tracks @param {import("./lanes.js").Marks[]} marks */
  lay(tracks, marks) {
    [this.tracks, this.marks, this.whole.width] = [tracks, marks, 0];
    find(this.element, ".tracks").innerHTML = tracks
      .map(({ title, height, lane }, at) => `<div class="track${lane === undefined ? "" : " of-target"}" data-track="${at}"><p>${title}</p><svg height="${height}" aria-hidden="true"></svg></div>`)
      .join("");
  }

  /** @param {{start: number, end: number, severity: string} | null} fault That of the chosen row. */
  draw(fault) {
    const { scale, place, clock } = this;
    const marks = clock.marks(scale.from, scale.to, scale.width).map(({ tick, text }) => ({ x: Math.round(scale.x(tick)) + 0.5, text }));
    /** @type {[string, number | null][]} */
    const cursors = [["B", place.mark], ["A", place.cursor]];
    const placed = cursors.flatMap(([name, tick]) => (tick !== null && place.holds(tick) ? [{ name, x: scale.x(tick) }] : []));
    /** @param {number} height */
    const under = (height) =>
      path("grid", marks.map(({ x }) => `M${x} 0v${height}`).join("")) +
      (place.cursor === null || place.mark === null ? "" : path("measured", scale.boxes([[Math.min(place.cursor, place.mark), Math.max(place.cursor, place.mark)]], 0, height))) +
      (fault ? `<g class="${fault.severity}">${path("fault", scale.boxes([[fault.start, fault.end]], 0, height))}</g>` : "");
    /** @param {number} height */
    const over = (height) => placed.map(({ name, x }) => path(`cursor cursor-${name}`, `M${x} 0v${height}`)).join("");
    findAll(this.element, ".tracks svg").forEach((svg, at) => {
      const { height, draw } = this.tracks[at];
      svg.innerHTML = under(height) + draw(scale) + over(height);
    });
    /** A label needs room before the border, and before a cursor's flag. @param {number} x */
    const room = (x) => Math.min(scale.width, ...placed.filter((flag) => flag.x + 3 > x).map((flag) => flag.x - 7)) - x;
    this.ruler.innerHTML =
      marks.map(({ x, text }) => path("ruler", `M${x} 6v18`) + label("small start", x + 4, 16, fitting([text], room(x)))).join("") +
      placed.map(({ name, x }) => box(`flag cursor-${name}`, x - 7, x + 7, 9, 15) + label("on-flag", x, 21, name)).join("");
    this.drawOverview(scale.width);
  }

  /** @param {number} width */
  drawOverview(width) {
    const { place, marks } = this;
    const scale = new Scale(...place.whole, width);
    if (this.whole.width !== width) {
      const traffic = path("traffic", marks.map(({ ticks }) => scale.strokes(ticks, 12, 10)).join(""));
      this.whole = { width, svg: traffic + marks.map((own) => faultSigns(own, scale)).join("") };
    }
    const [left, right] = [scale.x(place.from), scale.x(place.to)];
    const grown = Math.max(6 - (right - left), 0) / 2;
    this.overview.innerHTML = this.whole.svg + box("in-sight", left - grown + 1, right + grown - 1, 1, 23);
  }

  /** @param {MouseEvent} event */
  x = (event) => event.clientX - this.ruler.getBoundingClientRect().left;

  /**
   * Follows a press on an element's SVG: `begin` returns what takes each move, and what takes a click.
   * @param {HTMLElement} element @param {(down: PointerEvent) => {move: (x: number) => void, end: (isClick: boolean) => void}} begin
   */
  follow(element, begin) {
    element.addEventListener("pointerdown", (down) => {
      if (down.button || !down.isPrimary || !hit(down, "svg")) return;
      const [{ move, end }, listening] = [begin(down), new AbortController()];
      const { signal } = listening;
      let isClick = true;
      element.setPointerCapture(down.pointerId);
      element.addEventListener("pointermove", (event) => {
        isClick &&= Math.abs(event.clientX - down.clientX) < DRAG_PX;
        if (!isClick && event.isPrimary) move(this.x(event));
      }, { signal });
      element.addEventListener("pointerup", () => end(isClick), { signal });
      element.addEventListener("lostpointercapture", () => listening.abort(), { signal });
    });
  }

  /** @param {(track: Track, tick: number, reach: number) => void} pick */
  listenToTracks(pick) {
    const { place, element } = this;
    this.follow(find(element, ".timed"), (down) => {
      const { scale } = this;
      const [tick, reach] = [scale.tick(this.x(down)), SNAP_PX * scale.ticksPerPx];
      const track = this.tracks[Number(hit(down, "[data-track]")?.dataset.track)];
      /** @param {number} at */
      const snapped = (at) => Math.round(track?.snap?.(at, reach) ?? at);
      const measure = (/** @type {number} */ x) => ((place.mark = snapped(tick)), place.point(snapped(scale.tick(x))));
      return {
        move: (x) => (down.shiftKey ? measure(x) : place.pan(scale.from + tick - scale.tick(x) - place.from)),
        end: (isClick) => {
          if (isClick && down.shiftKey) (place.mark = snapped(tick)), place.changed();
          else if (isClick && track && !track.snap) pick(track, tick, reach);
          else if (isClick) place.point(snapped(tick));
        },
      };
    });
    // The wheel scrolls the page as ever, until the stage is clicked.
    element.addEventListener("wheel", (event) => {
      const isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
      if (!hit(event, "svg") || !(isSideways || event.ctrlKey || element.contains(document.activeElement))) return;
      event.preventDefault();
      const [{ scale }, px] = [this, (isSideways ? event.deltaX : event.deltaY) * (event.deltaMode ? 30 : 1)];
      if (isSideways || event.shiftKey) place.pan(px * scale.ticksPerPx);
      else place.zoom(2 ** (px / 200), scale.tick(this.x(event)));
    }, { passive: false });
  }

  listenToOverview() {
    const { place } = this;
    this.follow(find(this.element, ".overview"), (down) => {
      const scale = new Scale(...place.whole, this.scale.width);
      const tick = scale.tick(this.x(down));
      return {
        move: (x) => place.show(Math.min(tick, scale.tick(x)), Math.max(tick, scale.tick(x))),
        end: (isClick) => isClick && place.pan(tick - (place.from + place.to) / 2),
      };
    });
  }
}
