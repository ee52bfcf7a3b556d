// Keeps an explorer's place in the address bar, as in `#explorer?from=0.1&to=0.2&at=0.15`, and goes back to one.
import { setFilter } from "./controls.js";

const SETTLED_MS = 200;

/** @param {import("./explorer.js").Explorer} explorer */
function queryOf({ place, clock, rows, plots, firstPlots, capture }) {
  const isWhole = place.span >= (place.whole[1] - place.whole[0]) * 0.999999;
  const times = { from: isWhole ? null : place.from, to: isWhole ? null : place.to, at: place.cursor, mark: place.mark };
  const query = new URLSearchParams();
  for (const [key, tick] of Object.entries(times)) if (tick !== null) query.set(key, clock.exact(tick));
  if (place.row !== null && place.row < rows.eventCount) query.set("event", String(capture.firstEvent + place.row));
  else if (place.row !== null) query.set("finding", String(place.row - rows.eventCount + 1));
  for (const [key, words] of Object.entries(rows.filter)) if (words) query.set(key, words);
  if ([...plots].sort().join() !== [...firstPlots].sort().join()) query.set("plots", plots.join());
  return String(query);
}

/** Writes the place whenever it has changed and come to rest. @param {import("./explorer.js").Explorer} explorer */
export function keepAddress(explorer) {
  let [written, timer] = [queryOf(explorer), 0];
  explorer.drawn = () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (written !== (written = queryOf(explorer))) history.replaceState(null, "", `#${explorer.prefix}explorer${written && "?"}${written}`);
    }, SETTLED_MS);
  };
}

/** A link may also give only `at`, or only `event`. @param {import("./explorer.js").Explorer} explorer @param {URLSearchParams} query */
export function restore(explorer, query) {
  const { place, clock, rows, capture } = explorer;
  const [from, to, at, mark] = ["from", "to", "at", "mark"].map((key) => clock.read(query.get(key) ?? "")).map((tick) => (Number.isFinite(tick) ? tick : null));
  const number = query.has("event") ? Number(query.get("event")) - capture.firstEvent : Number(query.get("finding") ?? NaN) - 1 + rows.eventCount;
  const row = number in rows.tick && number < rows.eventCount === query.has("event") ? number : null;
  setFilter(explorer, Object.fromEntries(query));
  explorer.plot(query.get("plots")?.split(",") ?? explorer.firstPlots);
  Object.assign(place, { cursor: at, mark, row });
  if (from !== null && to !== null) place.show(from, to);
  else if (row !== null) explorer.choose(row);
  else if (at !== null) explorer.goTo(at);
  else place.show(...place.whole);
}
