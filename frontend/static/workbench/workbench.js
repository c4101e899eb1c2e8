// Linked sections with their controls: the heart of the dataset, job and compare pages.

import { getPacket } from "../lib/api.js";
import { aborted, debounce, fill, h, latest } from "../lib/dom.js";
import { count, tidy } from "../lib/format.js";
import { edges } from "../lib/packet.js";
import { button, loading, notice } from "../lib/widgets.js";
import { marksKey } from "../plots/marks.js";
import { domains, draw, loadPlotly, pointerAt, savePng, sizeOf } from "../plots/plotly.js";
import { MARGIN, PLACE_LINE, reduced, sectionsFigure, STRIP } from "../plots/sections.js";
import { keysMenu, listenForKeys } from "./keys.js";
import { locator } from "./locator.js";
import { navigator } from "./navigator.js";
import { readout } from "./readout.js";
import { clamp, extent, planeOf, readState, viewQuery, writeState } from "./state.js";
import { toolbar } from "./toolbar.js";

const WIGGLE_PIXELS = 4; // The least room for one wiggle.
const PASSBAND = 0.85; // Where the server's filter halves amplitudes, as a share of the Nyquist frequency.
const LONG_LINE = 2000; // Traces from which a line gets an overview strip.

/** Each panel with its picture, and with the picture that sets its gain. */
export const withPictures = (panels, pictures) =>
  panels.map((panel, index) => ({ ...panel, picture: pictures[index], basis: pictures[panel.basis ?? index] }));

export function resolution(picture) {
  const { x, y, narrowed } = picture;
  const part = narrowed ? "Too large to read at once: showing a part. " : "";
  if (!reduced(picture)) return `${part}Full resolution`;
  const band = y.unit === "ms" && y.cells < y.count ? `, below ${Number(((PASSBAND * 500) / y.step).toPrecision(2))} Hz` : "";
  return `${part}${count(x.count)} × ${count(y.count)} filtered to ${count(x.cells)} × ${count(y.cells)}${band}`;
}

/** The state that a drag in the plot asks for. Linked axes all report the same range. */
function draggedRanges(event) {
  const range = (name) => {
    const key = Object.keys(event).find((item) => new RegExp(`^${name}axis\\d*\\.range\\[0\\]$`).test(item));
    return key && { [name]: [event[key], event[key.replace("[0]", "[1]")]].sort((a, b) => a - b) };
  };
  return { ...range("x"), ...range("y") };
}

/** A range moved back inside its dimension, no narrower than two nodes; null if it covers it all. */
function within(range, dimension) {
  if (!range) return null;
  const [low, high] = extent(dimension);
  const step = Math.abs(dimension.step);
  const width = Math.max(range[1] - range[0], 2 * step);
  if (width > high - low - step / 2) return null;
  const start = clamp((range[0] + range[1] - width) / 2, [low, high - width]);
  return [start, start + width].map((end) => tidy(Math.round((end / step) * 10) * (step / 10)));
}

/**
 * `panels()` gives [{name, title, base, query, layer, basis, blank}], where `base` is the path of a
 * dataset's or job's views and `basis` the index of the panel that sets the gain. A `hidden` panel is
 * only there to be a basis. `map` is such a panel too. `listeners` on the result hear of every change.
 */
export function workbench({ layout, panels, map, title, extras, overview = false, signal }) {
  const state = readState(layout);
  const visible = () => panels().filter(({ hidden }) => !hidden);
  const panelCount = visible().length;
  if (state.panel >= panelCount) state.panel = null;
  const steering = layout.dimensions.length > 1 ? navigator(layout, state, change) : null;
  const hasMap = steering || overview || layout.dimensions[0].size > LONG_LINE;
  const mapView = hasMap ? locator(layout, map, state, change, signal) : null;
  const controls = toolbar(visible().map((panel) => panel.button ?? panel.name), extras, change);
  const plot = h(".plot.sections", { role: "img", "aria-label": "Seismic sections" });
  const [overlay, key, detail] = [h(".overlay", loading("Reading traces…")), h(".row"), h("span.resolution")];
  const values = readout(state, signal);
  const reset = button("Reset zoom", () => change({ x: null, y: null }), ".quiet");
  const png = button("PNG", () => savePng(plot, title), ".quiet", { "aria-label": "Save as PNG: Sections" });
  const element = h("section.card.workbench", { "aria-label": "Sections" }, controls,
    h(".bench", steering && h("aside", steering, mapView), h(".stage", plot, overlay)), !steering && mapView,
    h("footer", key, values, h(".row", detail, reset, png, keysMenu())));
  const next = latest(signal);
  const shown = () => (state.panel === null ? visible().map((_, index) => index) : [state.panel]);
  const listeners = [];
  let [loaded, pointer] = [{}, null];

  function change(changes = {}) {
    Object.assign(state, changes);
    const { along, across } = state.slice === null ? state : planeOf(state);
    state.x = within(state.x, layout.dimensions[along]);
    state.y = within(state.y, state.slice === null ? layout.time : layout.dimensions[across]);
    writeState(layout, state);
    controls.sync(state);
    steering?.sync();
    reset.disabled = !state.x && !state.y;
    element.ariaBusy = "true";
    refresh();
    for (const listener of listeners) listener(state);
  }

  function requests() {
    const [[left, right]] = domains(shown().length);
    const perCell = state.style === "wiggle" && state.slice === null ? WIGGLE_PIXELS : 1 / devicePixelRatio;
    const cells = (pixels, size) => clamp(Math.floor(pixels / size), [8, 8192]);
    const width = cells((plot.clientWidth - MARGIN.l - MARGIN.r) * (right - left), perCell);
    const height = cells(plot.clientHeight - MARGIN.t - MARGIN.b - STRIP - (steering ? PLACE_LINE : 0), 1 / devicePixelRatio);
    const route = state.slice === null ? "section" : "slice";
    return panels().map(({ base, query, layer }) => [`${base}/${route}`, { ...query, layer, ...viewQuery(state), width, height }]);
  }

  // A held key asks faster than pictures come: one round runs at a time, and then the newest state.
  let [running, stale] = [false, false];
  async function refresh() {
    stale = true;
    if (running) return;
    running = true;
    while (stale && !signal.aborted) {
      stale = false;
      try {
        await render();
        fill(overlay);
      } catch (error) {
        if (!aborted(error)) fill(overlay, notice("error", error.message, button("Try again", () => change())));
      }
    }
    running = false;
    element.ariaBusy = "false";
  }

  async function render() {
    const [wanted, current] = [requests(), panels()];
    if (JSON.stringify(wanted) !== loaded.key) {
      const abort = next();
      const pictures = Promise.all(wanted.map(([path, request]) => getPacket(path, request, abort)));
      loaded = { pictures: (await Promise.all([pictures, loadPlotly()]))[0], key: JSON.stringify(wanted) };
    }
    const events = { plotly_relayout: dragged, plotly_doubleclick: () => change({ x: null, y: null }) };
    await draw(plot, sectionsFigure(withPictures(current, loaded.pictures), shown(), state, sizeOf(plot)), events);
    point(pointer);
    await mapView?.refresh();
    fill(key, marksKey([...loaded.pictures, mapView?.picture].filter(Boolean)));
    fill(detail, resolution(loaded.pictures[0]));
    detail.title = reduced(loaded.pictures[0]) ? "Anti-alias filtered to fit the screen. Zoom in for every sample." : "";
  }

  function point(event) {
    pointer = event;
    values.show(event && shown().map((_, place) => pointerAt(plot, event, place)).find(Boolean), visible());
  }

  function dragged(event) {
    const ranges = draggedRanges(event);
    if (Object.keys(ranges).length) change(ranges);
  }

  const inSight = (name) => state[name] ?? edges(loaded.pictures[0][name]).sort((a, b) => a - b);
  const moved = (name, scale, shift) => {
    const [low, high] = inSight(name);
    return [-1, 1].map((side) => (low + high) / 2 + (high - low) * (shift + (side * scale) / 2));
  };
  const zoom = (scale) => loaded.pictures && change({ x: moved("x", scale, 0), y: moved("y", scale, 0) });
  const pan = (right, up) => loaded.pictures && change(right ? { x: moved("x", 1, right / 4) } : { y: moved("y", 1, (state.slice === null ? -up : up) / 4) });
  listenForKeys({ state, change, steering, zoom, pan, panelCount }, signal);
  plot.addEventListener("mousemove", point);
  plot.addEventListener("mouseleave", () => point(null));

  // The first observation, once the element is on the page, starts the workbench.
  const resized = debounce(change, 150, signal);
  const observer = new ResizeObserver(() => plot.clientWidth && (loaded.key || running ? resized() : change()));
  observer.observe(plot);
  signal.addEventListener("abort", () => observer.disconnect());
  element.ariaBusy = "true";
  return Object.assign(element, { state, change, listeners, picture: () => loaded.pictures?.[0] });
}
