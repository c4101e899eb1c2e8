// Plotly, loaded on first use from the service itself, and the look that all plots share.

import { fileName, save } from "../lib/download.js";
import { served } from "../lib/root.js";
import { darkness, themed } from "./theme.js";

export const INK = "#1d2733";
export const MUTED = "#5c6877";
export const SERIES = [
  "#1769aa",
  "#d9730d",
  "#22886b",
  "#9a4fb3",
  "#c23b4b",
  "#6b7a1f",
  "#0e93a8",
  "#7a5c48",
];
const RULE = "#c9d0d8";
const FONT = {
  family: "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, sans-serif",
  size: 12,
  color: INK,
};
const CONFIG = { displayModeBar: false, showTips: false, doubleClick: false, showAxisRangeEntryBoxes: false };

let loaded;
export function loadPlotly() {
  loaded ??= window.Plotly
    ? Promise.resolve(window.Plotly)
    : new Promise((resolve, reject) => {
        const script = Object.assign(document.createElement("script"), {
          src: served("/static/plotly.min.js"),
        });
        script.onload = () => resolve(window.Plotly);
        script.onerror = () => {
          loaded = undefined;
          reject(
            new Error("The plotting library did not load. Check that the service is running, then reload."),
          );
        };
        document.head.append(script);
      });
  return loaded;
}

/** Plotly reads tags, entities, %{templates} and $TeX$ in any text. This keeps text as text. */
export const literal = (text) => String(text).replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export const shorten = (text, length) =>
  text.length > length ? `${text.slice(0, Math.max(length - 1, 1))}…` : text;

export function axis(title, more = {}) {
  const line = {
    showline: true,
    linecolor: RULE,
    mirror: true,
    ticks: "outside",
    ticklen: 3,
    tickcolor: RULE,
  };
  const label = { text: literal(title ?? ""), standoff: 6, font: { color: MUTED, size: 12 } };
  return {
    ...line,
    title: label,
    showgrid: false,
    zeroline: false,
    gridcolor: "#edf0f3",
    exponentformat: "none",
    ...more,
  };
}

export const colourBar = (title, more = {}) => ({
  thickness: 9,
  outlinewidth: 0,
  xpad: 8,
  ypad: 0,
  x: 1,
  tickfont: { size: 10.5 },
  exponentformat: "e",
  title: { text: literal(title), side: "right", font: { size: 11, color: MUTED } },
  ...more,
});

/** A tick format that stays short for amplitudes of any size. */
export const amplitudeTicks = (largest) => (largest >= 0.01 && largest < 1e5 ? "~g" : ".2~e");

/** The share of the width that each of `count` panels takes. */
export function domains(count, gap = 0.012) {
  const width = (1 - gap * (count - 1)) / count;
  return Array.from({ length: count }, (_, index) => [
    index * (width + gap),
    Math.min(1, index * (width + gap) + width),
  ]);
}

export const PANEL_MARGIN = { l: 58, r: 72, t: 24, b: 40, autoexpand: false };
/** For the vertical axis of every panel but the first. */
export const FOLLOWER = { matches: "y", showticklabels: false, title: undefined, ticks: "" };
/** The vertical axis of a strip. */
export const FLAT = { visible: false, range: [-0.5, 0.5], fixedrange: true };

export const suffix = (index) => (index ? String(index + 1) : "");

export function panelTitle(text, [left, right], width) {
  const room = Math.floor(((right - left) * width) / 7);
  const place = {
    xref: "paper",
    yref: "paper",
    x: left,
    y: 1,
    xanchor: "left",
    yanchor: "bottom",
    showarrow: false,
  };
  return { ...place, text: literal(shorten(text, room)), font: { size: 13, weight: 600 }, yshift: 1 };
}

export function panelMessage(given, [left, right]) {
  const text = given ?? "No traces here";
  const place = {
    xref: "paper",
    yref: "paper",
    x: (left + right) / 2,
    y: 0.5,
    xanchor: "center",
    showarrow: false,
  };
  return { ...place, text: literal(text), font: { color: MUTED, size: 13 }, bgcolor: "#fff", borderpad: 6 };
}

/** Heatmap cells that a CSS pixel can show. In WebKit, Plotly draws no finer than CSS pixels. */
export const sharpness = () => (navigator.vendor.startsWith("Apple") ? 1 : devicePixelRatio);

export const sizeOf = (element) => ({ width: element.clientWidth, height: element.clientHeight });

const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!target.isConnected) {
      resizer.unobserve(target);
      window.Plotly.purge(target);
    } else if (
      target.clientWidth &&
      (target.layout.width !== target.clientWidth || target.layout.height !== target.clientHeight)
    ) {
      window.Plotly.relayout(target, sizeOf(target));
    }
  }
});

/** Draws the figure at the element's size, and keeps it so. `events` are attached on the first call. */
export async function draw(element, { data, layout }, events = {}) {
  element.figure = { data, layout };
  element.events ??= events;
  const Plotly = await loadPlotly();
  if (!element.isConnected) return;
  const first = !element.layout;
  const base = {
    font: FONT,
    paper_bgcolor: "#fff",
    plot_bgcolor: "#fff",
    showlegend: false,
    margin: { l: 54, r: 14, t: 10, b: 42 },
    width: element.clientWidth || 600,
    height: element.clientHeight || 300,
    hoverlabel: { bgcolor: "#fff", bordercolor: RULE, font: FONT, namelength: -1 },
  };
  await Plotly.react(
    element,
    themed(data),
    themed({ ...base, ...layout }),
    events.plotly_doubleclick ? CONFIG : { ...CONFIG, doubleClick: "reset" },
  );
  if (!first) return;
  for (const [name, handler] of Object.entries(events)) element.on(name, handler);
  resizer.observe(element);
}

darkness.addEventListener("change", () => {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) draw(plot, plot.figure, plot.events);
});

export async function savePng(element, title) {
  const { width, height } = element.layout;
  const url = await (await loadPlotly()).toImage(element, { format: "png", width, height, scale: 2 });
  const data = Uint8Array.from(atob(url.split(",")[1]), (letter) => letter.charCodeAt(0));
  save(new Blob([data], { type: "image/png" }), fileName(title, "png"));
}

/** The pointer's place in the data of subplot `index`, or null if it is outside. */
export function pointerAt(element, event, index) {
  const area = element
    .querySelector(`.draglayer .x${suffix(index)}y${suffix(index)} .nsewdrag`)
    ?.getBoundingClientRect();
  if (!area) return null;
  const shares = [(event.clientX - area.left) / area.width, (area.bottom - event.clientY) / area.height];
  if (shares.some((share) => share < 0 || share > 1)) return null;
  return ["x", "y"].map((name, along) => {
    const [low, high] = element.layout[`${name}axis${suffix(index)}`].range;
    return low + shares[along] * (high - low);
  });
}
