// Adds zooming and filtering. The report reads without it.
"use strict";

const NARROWEST_VIEW = 1e-4;
const DRAG_PX = 5;

function setUpFilter(box) {
  const form = box.querySelector("form");
  const { chip, kind, text } = form.elements;
  const rows = [...box.querySelectorAll("tbody tr")];
  const listed = rows.filter((row) => row.id).length;
  const plain = (words) => words.toLowerCase().replaceAll("<-", "←").replaceAll("->", "→");
  const wordsOf = (row) => plain([...row.cells].slice(1).map((cell) => cell.textContent).join(" "));

  function apply() {
    const wanted = plain(text.value.trim());
    const filtering = Boolean(chip.value || kind.value || wanted);
    const matches = (row) =>
      Boolean(row.id) &&
      (!chip.value || row.dataset.lane === chip.value) &&
      (!kind.value || row.cells[2].textContent === kind.value) &&
      (!wanted || wordsOf(row).includes(wanted));
    for (const row of rows) row.hidden = filtering && !matches(row);
    for (const block of box.querySelectorAll("tbody")) {
      block.style.setProperty("--rows", block.querySelectorAll("tr:not([hidden])").length);
    }
    box.classList.toggle("filtered", filtering);
    const shown = rows.filter((row) => row.id && !row.hidden).length;
    form.querySelector("output").textContent = `${shown.toLocaleString("en")} of ${listed.toLocaleString("en")} listed events`;
  }

  form.addEventListener("input", apply);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.hidden = false;
  apply();
}

function setUpTimeline(box) {
  const lanes = box.querySelector(".lanes");
  const axis = box.querySelector(".axis");
  const wholeAxis = [...axis.children];
  const start = Number(box.dataset.start);
  const length = Number(box.dataset.end) - start || 1;
  const pictures = [...box.querySelectorAll("svg")];
  const { width, height } = pictures[0].viewBox.baseVal;
  let from = 0;
  let span = 1;

  function axisMarks() {
    const [first, last] = [from, from + span].map((share) => start + share * length);
    const inMs = box.dataset.unit && Math.max(Math.abs(first), Math.abs(last)) < 1;
    const [scale, unit] = inMs ? [1000, "ms"] : [1, box.dataset.unit];
    const least = ((last - first) * scale) / 6;
    const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least);
    const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
    return [0, 1, 2, 3, 4, 5, 6].map((n) => {
      const value = (Math.ceil((first * scale) / step) + n) * step;
      const mark = document.createElement("span");
      mark.textContent = `${value.toFixed(decimals)} ${unit}`;
      mark.style.setProperty("--x", (value / scale - start) / length);
      return mark;
    });
  }

  function view(middle, wanted, anchor = 0.5) {
    span = Math.min(Math.max(wanted, NARROWEST_VIEW), 1);
    from = Math.min(Math.max(middle - anchor * span, 0), 1 - span);
    lanes.style.setProperty("--from", from);
    lanes.style.setProperty("--span", span);
    for (const picture of pictures) picture.setAttribute("viewBox", `${from * width} 0 ${span * width} ${height}`);
    axis.replaceChildren(...(span < 1 ? axisMarks() : wholeAxis));
  }

  function press(key) {
    const moves = { "+": [0, 0.5], "=": [0, 0.5], "-": [0, 2], ArrowLeft: [-0.25, 1], ArrowRight: [0.25, 1], 0: [0, Infinity] };
    if (!Object.hasOwn(moves, key)) return false;
    view(from + span * (0.5 + moves[key][0]), span * moves[key][1]);
    return true;
  }

  function goToEvent(laneNumber, share) {
    const distance = (row) => Math.abs(Number(row.cells[1].textContent) - start - share * length);
    const rows = [...box.closest("article").querySelectorAll("tr[data-lane]")];
    const own = rows.filter((row) => row.dataset.lane === String(laneNumber));
    if (rows.length) go((own.length ? own : rows).reduce((a, b) => (distance(b) < distance(a) ? b : a)).id);
  }

  box.querySelectorAll(".lane").forEach((lane, laneNumber) => {
    const across = (event) => Math.min(Math.max((event.clientX - lane.getBoundingClientRect().left) / lane.clientWidth, 0), 1);
    let pressed = null;
    const release = () => {
      pressed = null;
      lane.classList.remove("dragged");
    };
    lane.addEventListener("pointerdown", (event) => {
      if (event.button || event.target.closest("a")) return;
      pressed = across(event);
      lane.setPointerCapture(event.pointerId);
    });
    lane.addEventListener("pointermove", (event) => {
      if (pressed === null) return;
      lane.style.setProperty("--a", `${Math.min(pressed, across(event)) * 100}%`);
      lane.style.setProperty("--b", `${Math.max(pressed, across(event)) * 100}%`);
      lane.classList.add("dragged");
    });
    lane.addEventListener("pointerup", (event) => {
      if (pressed === null) return;
      const dragged = Math.abs(across(event) - pressed);
      const middle = from + (span * (across(event) + pressed)) / 2;
      release();
      if (dragged * lane.clientWidth > DRAG_PX) view(middle, span * dragged);
      else goToEvent(laneNumber, middle);
    });
    lane.addEventListener("pointercancel", release);
    lane.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      view(from + span * across(event), span * (event.deltaY < 0 ? 0.8 : 1.25), across(event));
    }, { passive: false });
  });
  lanes.addEventListener("keydown", (event) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && press(event.key)) event.preventDefault();
  });
  lanes.addEventListener("focusin", ({ target }) => {
    const place = Number(target.style.getPropertyValue("--x"));
    if (target.matches(".pin") && (place < from || place > from + span)) view(place, span);
  });
  for (const button of box.querySelectorAll("button")) button.addEventListener("click", () => press(button.dataset.key));
  box.querySelector(".tools").hidden = false;
}

// Brings a link's target into sight, also from a closed capture or from behind the filter.
function reveal(id) {
  const target = document.getElementById(id);
  if (!target) return;
  target.closest("details")?.setAttribute("open", "");
  if (target.hidden) {
    const form = target.closest(".events").querySelector("form");
    form.reset();
    form.dispatchEvent(new Event("input"));
  }
  target.scrollIntoView({ block: target.matches("tr") ? "center" : "start" });
  target.tabIndex = -1;
  target.focus({ preventScroll: true });
}

function go(id) {
  location.hash = id;
  reveal(id);
}

// On a narrow screen a picture scrolls, and starts at its fault.
function showFaults(root) {
  for (const label of root.querySelectorAll(".fault-label")) {
    const frame = label.closest(".scroll");
    const { left, width } = label.getBoundingClientRect();
    frame.scrollLeft += left + width / 2 - frame.getBoundingClientRect().left - frame.clientWidth / 2;
  }
}

document.querySelectorAll(".events").forEach(setUpFilter);
document.querySelectorAll(".timeline").forEach(setUpTimeline);
document.querySelectorAll("main > article").forEach(showFaults);
document.addEventListener("toggle", ({ target }) => target.open && showFaults(target), true);
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(link.hash.slice(1));
});
addEventListener("hashchange", () => reveal(location.hash.slice(1)));
if (location.hash) reveal(location.hash.slice(1));
