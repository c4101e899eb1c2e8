// Trace headers in the workbench: the one under the pointer, and one word as a curve over the sections.

import { get } from "../lib/api.js";
import { fill, h, uniqueId } from "../lib/dom.js";
import { count, plain, words } from "../lib/format.js";
import { labelled } from "../lib/widgets.js";
import { axis, literal, SERIES, suffix } from "../plots/plotly.js";

const CURVE_SHARE = 0.2; // Of the plot's height.
const CURVE_GAP = 0.015;
const FIRST_CURVE_AXIS = 20; // Past those of the sections and their strips.

/** The controls of both, or nothing where the traces have no headers. `names` are words to suggest. */
export function headerControls(names, change) {
  if (!names?.length) return null;
  const list = h(
    "datalist",
    { id: uniqueId() },
    names.map((value) => h("option", { value })),
  );
  const word = h("input.word", {
    list: list.id,
    placeholder: "none",
    title: "A name, or a place such as 221 or 221:int16",
    autocomplete: "off",
    onchange: () => change({ word: word.value.trim() }),
  });
  const shown = h("input", { type: "checkbox", onchange: () => change({ header: shown.checked }) });
  const element = h(
    ".stack",
    h("label.control", shown, "Header under the pointer"),
    labelled("Plot a header word", word),
    list,
  );
  element.sync = (state) => {
    [word.value, shown.checked, word.disabled] = [state.word, state.header, state.slice !== null];
  };
  return element;
}

function headerTable(headers) {
  const sides = Object.entries(headers).filter(([, header]) => header);
  if (!sides.length) return h("p.muted", "No trace here");
  const names = new Map(sides.flatMap(([, header]) => header.words.map(({ bytes, name }) => [bytes, name])));
  const places = [...names.keys()].sort((a, b) => parseInt(a, 10) - parseInt(b, 10));
  const row = (bytes) => {
    const values = sides.map(([, header]) => header.words.find((word) => word.bytes === bytes)?.value ?? 0);
    const cell = (value) => h(value === values[0] ? "td.number" : "td.number.changed", plain(value));
    return h("tr", h("td.muted", bytes), h("td", names.get(bytes)), values.map(cell));
  };
  const title = ([side, { trace }]) => h("th.number", `${words(side)} ${count(trace)}`);
  return h("table", h("tr", h("th", "Bytes"), h("th", "Word"), sides.map(title)), places.map(row));
}

/** `show(point)` takes an answer of the `point` route. `avoid(plot)` keeps the panel from the pointer. */
export function headerPanel(state) {
  const element = h(".header-panel", { hidden: true, role: "region", "aria-label": "Trace header" });
  return Object.assign(element, {
    show(point) {
      element.hidden = !(state.header && point && Object.keys(point.headers).length);
      if (!element.hidden) fill(element, headerTable(point.headers));
    },
    avoid(plot) {
      plot.addEventListener("mousemove", ({ clientX }) => {
        const { left, width } = plot.getBoundingClientRect();
        element.classList.toggle("left", clientX > left + width / 2);
      });
    },
  });
}

/** Where traces share a column, the curve runs through the lowest and the highest of their values. */
function curveTrace({ x, low, high }) {
  const places = low.map((_, column) => x.first + column * x.step);
  const reduced = x.cells < x.count;
  return {
    type: "scatter",
    mode: reduced ? "lines" : "lines+markers",
    x: reduced ? places.flatMap((place) => [place, place]) : places,
    y: reduced ? low.flatMap((value, column) => [value, high[column]]) : low,
    line: { color: SERIES[0], width: 1.2 },
    marker: { size: 3 },
    hoverinfo: "skip",
    meta: "word",
  };
}

function addCurves({ data, layout }, curves, name) {
  for (const [key, { domain }] of Object.entries(layout)) {
    if (key.startsWith("yaxis")) layout[key].domain = domain.map((end) => end * (1 - CURVE_SHARE));
  }
  curves.forEach((curve, place) => {
    const [x, id] = [`x${suffix(place)}`, FIRST_CURVE_AXIS + place];
    const follower = place > 0 && { matches: `y${FIRST_CURVE_AXIS}`, showticklabels: false, ticks: "" };
    layout[`yaxis${id}`] = axis("", {
      domain: [1 - CURVE_SHARE + CURVE_GAP, 1],
      anchor: x,
      fixedrange: true,
      showgrid: true,
      nticks: 4,
      tickfont: { size: 10.5 },
      ...follower,
    });
    const area = { xref: `${x} domain`, yref: `y${id} domain`, x0: 0, x1: 1, y0: 0, y1: 1, layer: "below" };
    layout.shapes = [
      ...(layout.shapes ?? []),
      { type: "rect", ...area, fillcolor: "#fff", line: { width: 0 } },
    ];
    data.push({ ...curveTrace(curve), xaxis: x, yaxis: `y${id}` });
  });
  const corner = { xref: "paper", yref: "paper", x: 1, y: 1, xanchor: "right", yanchor: "bottom" };
  layout.annotations.push({ ...corner, text: literal(name), showarrow: false, font: { color: SERIES[0] } });
}

/** An overlay for stage.js. */
export function wordOverlay(layout, state, signal) {
  const wanted = () => Boolean(state.word && layout.words?.length && state.slice === null);
  let [loaded, curves] = [null, null];
  return {
    share: () => (wanted() ? CURVE_SHARE : 0),
    async load(view, panels) {
      if (!wanted()) return null;
      const { word } = state;
      const key = word.replace(/^(\d+):?/, "byte $1 ").trim();
      const requests = panels.map(({ base, query, layer }) => [
        `${base}/word`,
        { ...view, ...query, layer, key },
      ]);
      if (JSON.stringify(requests) !== loaded) {
        curves = await Promise.all(requests.map(([path, request]) => get(path, request, signal)));
        loaded = JSON.stringify(requests);
      }
      const decorate = (figure, shown) =>
        addCurves(
          figure,
          shown.map((index) => curves[index]),
          word,
        );
      return { decorate };
    },
  };
}
