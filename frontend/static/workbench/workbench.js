// Linked sections with their controls: the heart of the dataset, job and compare pages.

import { aborted, debounce, fill, h, oneAtATime } from "../lib/dom.js";
import { button, loading, notice } from "../lib/widgets.js";
import { marksKey } from "../plots/marks.js";
import { savePng } from "../plots/plotly.js";
import { gapKey, reduced } from "../plots/sections.js";
import { headerPanel, wordOverlay } from "./headers.js";
import { keysMenu, listenForKeys } from "./keys.js";
import { locator } from "./locator.js";
import { navigator } from "./navigator.js";
import { readout } from "./readout.js";
import { resolution, stage } from "./stage.js";
import { readState, writeState } from "./state.js";
import { toolbar } from "./toolbar.js";
import { zoomByWheel } from "./wheel.js";
import { confined, WHOLE } from "./zoom.js";

const LONG_LINE = 2000; // Traces from which a line gets an overview strip.

function footer(plot, values, title, change, markNames) {
  const [key, detail] = [h(".row"), h("span.resolution")];
  const reset = button("Reset zoom", () => change(WHOLE), ".quiet");
  const png = button("PNG", () => savePng(plot, title), ".quiet", { "aria-label": "Save as PNG: Sections" });
  const element = h("footer", key, values, h(".row", detail, reset, png, keysMenu()));
  element.sync = (state, map) => {
    const pictures = plot.drawn;
    reset.disabled = !state.x && !state.y;
    fill(key, marksKey(map ? [...pictures, map] : pictures, markNames), gapKey(pictures, state));
    fill(detail, resolution(pictures[0]));
    detail.title = reduced(pictures[0]) ? "Anti-alias filtered to fit. Zoom in for every sample." : "";
  };
  return element;
}

/** Calls `action` as soon as the element is on the page, and again when a change of its size has ended. */
function whenSized(element, action, signal) {
  const later = debounce(action, 150, signal);
  let next = action;
  const observer = new ResizeObserver(() => {
    if (!element.clientWidth) return;
    next();
    next = later;
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}

/**
 * `panels()` gives [{name, title, base, query, layer, basis, blank}], where `base` is the path of a
 * dataset's or job's views and `basis` the index of the panel that sets the gain. A `hidden` panel is
 * only there to be a basis. `map` is such a panel too. `listeners` on the result hear of every change.
 * `lead` and `extras` stand in the toolbar, and `tools` under it; stage.js describes `overlays`.
 */
export function workbench({ layout, panels, map, title, extras, overview = false, signal, ...more }) {
  const { lead, tools, overlays = [] } = more;
  const [state, listeners] = [readState(layout), []];
  const visible = () => panels().filter(({ hidden }) => !hidden);
  const names = visible().map((panel) => panel.button ?? panel.name);
  if (state.panel >= names.length) state.panel = null;

  const steering = layout.dimensions.length > 1 ? navigator(layout, state, change) : null;
  const hasMap = steering || overview || layout.dimensions[0].size > LONG_LINE;
  const mapView = hasMap ? locator(layout, map, state, change, signal) : null;
  const controls = toolbar(names, extras, change, { words: layout.words, lead });
  const header = headerPanel(state);
  const values = readout(state, signal, header.show);
  const plot = stage({
    state,
    panels,
    change,
    signal,
    overlays: [...overlays, wordOverlay(layout, state, signal)],
    onpoint: (place) => values.show(place, visible()),
  });
  header.avoid(plot);
  zoomByWheel(plot, state, change, signal);
  const overlay = h(".overlay", loading("Reading traces…"));
  const status = footer(plot, values, title, change, more.markNames);
  const body = h(".bench", steering && h("aside", steering, mapView), h(".stage", plot, header, overlay));
  const attributes = { "aria-label": "Sections", "aria-busy": "true" };
  const element = h("section.card.workbench", attributes, controls, tools, body, !steering && mapView, status);

  // A held key asks faster than pictures come, so the states in between are passed over.
  const refresh = oneAtATime(async () => {
    if (signal.aborted) return;
    writeState(layout, state); // Here, since browsers limit how often the address may change.
    try {
      await plot.render();
      await mapView?.refresh();
      status.sync(state, mapView?.picture);
      fill(overlay);
    } catch (error) {
      const again = button("Try again", change);
      if (!aborted(error)) fill(overlay, notice("error", error.message, again));
    }
  });

  function change(changes = {}) {
    Object.assign(state, changes);
    Object.assign(state, confined(state, layout));
    controls.sync(state);
    steering?.sync();
    element.ariaBusy = "true";
    refresh().then(() => (element.ariaBusy = "false"));
    for (const listener of listeners) listener(state);
  }

  listenForKeys({ state, change, steering, plot, panelCount: names.length }, signal);
  whenSized(plot, change, signal);
  return Object.assign(element, { state, change, listeners, plot });
}
