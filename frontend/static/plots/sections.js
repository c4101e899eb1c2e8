// Sections or time slices side by side, on linked axes and one colour scale.

import { whereabouts } from "../lib/format.js";
import { edges, rowsOf } from "../lib/packet.js";
import { displayed, interpolated } from "./amplitudes.js";
import { keyEntry, marksTrace, newDots, veilTrace } from "./marks.js";
import {
  amplitudeTicks,
  colourBar,
  domains,
  FLAT,
  FOLLOWER,
  literal,
  MUTED,
  PANEL_MARGIN,
  panelMessage,
  panelTitle,
  sharpness,
  suffix,
} from "./plotly.js";
import { outerRange, spanAxis, uprightAxis } from "./spans.js";
import { paper } from "./theme.js";
import { wiggleTraces } from "./wiggle.js";

const PLACE_LINE = 17; // Pixels for the line that says where the sections lie.
const STRIP = 10; // Pixels above a section, for the state of each trace.
const DOT_PIXELS = 8; // The smallest cell with room for a dot. On a denser slice the map shows what is new.
const WIGGLE_PIXELS = 4; // The least room for one wiggle.
const MOST_ROWS_PER_SAMPLE = 8;

const evenly = (...colours) => colours.map((colour, index) => [index / (colours.length - 1), colour]);
export const COLOURS = {
  grey: evenly("#ffffff", "#000000"),
  diverging: evenly("#12366e", "#4f8fc9", "#ffffff", "#de6b4f", "#7d0f1c"),
};
/** Near enough to zero's colour for the eye to follow events across a gap, yet never an amplitude's. */
const GAP_COLOURS = { grey: [148, 162, 180], diverging: [217, 220, 211] };

export const reduced = ({ x, y }) => x.cells < x.count || y.cells < y.count;
const wiggled = (picture, { style }) => style === "wiggle" && !picture.time;
const gapColour = (picture, display) =>
  wiggled(picture, display) ? paper() : GAP_COLOURS[display.colours];

function bandText({ low, high }) {
  if (low && high) return `from ${low} to ${high} Hz`;
  return (low && `above ${low} Hz`) || (high && `below ${high} Hz`);
}

export function gapKey(pictures, display) {
  const gaps = !wiggled(pictures[0], display) && pictures.some(({ values }) => values.some(Number.isNaN));
  return gaps && keyEntry("No trace", `rgb(${gapColour(pictures[0], display)})`);
}

/** The pixels of one of `count` panels. `placed` says that a line above them names their place. */
function panelSize({ width, height }, count, placed) {
  const { l, r, t, b } = PANEL_MARGIN;
  const [[left, right]] = domains(count);
  return { width: (width - l - r) * (right - left), height: height - t - b - (placed ? PLACE_LINE : 0) };
}

/** The most cells that such a panel can show: what to ask the service for. */
export function panelCells(size, count, placed, wiggles) {
  const { width, height } = panelSize(size, count, placed);
  const whole = (cells) => Math.min(Math.max(Math.floor(cells), 8), 8192);
  return {
    width: whole(wiggles ? width / WIGGLE_PIXELS : width * sharpness()),
    height: whole((height - STRIP) * sharpness()),
  };
}

function densityTrace({ x, y, values }, room) {
  // An export can be opened in too small a window. Blending its cells is better than dropping some.
  const zsmooth = x.cells > sharpness() * room.width && "fast";
  const cells = { z: rowsOf(values, x.cells), x0: x.first, dx: x.step, y0: y.first, dy: y.step };
  return {
    type: "heatmap",
    ...cells,
    zsmooth,
    coloraxis: "coloraxis",
    hoverinfo: "skip",
    meta: "amplitudes",
  };
}

function sectionTraces(picture, limit, display, room) {
  const { x, y } = picture;
  const smooth = interpolated(picture, Math.min(Math.floor(room.height / y.cells), MOST_ROWS_PER_SAMPLE));
  const traces = wiggled(picture, display)
    ? wiggleTraces(smooth, limit, display.marks)
    : [densityTrace(smooth, room)];
  const [top, bottom] = edges(y);
  const allTimes = { first: (top + bottom) / 2, step: bottom - top };
  return x.cells < x.count ? [...traces, veilTrace(picture, allTimes, gapColour(picture, display))] : traces;
}

function sliceTraces(picture, _limit, display, room) {
  const { x, y } = picture;
  const traces = [densityTrace(picture, room)];
  if (reduced(picture)) return [...traces, veilTrace(picture, y, gapColour(picture, display))];
  const roomy = Math.min(room.width / x.cells, room.height / y.cells) >= DOT_PIXELS;
  return display.marks && roomy ? [...traces, newDots(picture)] : traces;
}

/** What the panels share: the colour scale, the colour of a gap, and the line that names their place. */
function sharedLayout(picture, limit, display, width) {
  const where = whereabouts(picture);
  const treated = picture.time ? [] : [bandText(display), display.agc && "after AGC"].filter(Boolean);
  const colorbar = colourBar(["Amplitude", ...treated].join(" "), {
    tickformat: amplitudeTicks(limit),
  });
  return {
    margin: { ...PANEL_MARGIN, t: PANEL_MARGIN.t + (where ? PLACE_LINE : 0) },
    plot_bgcolor: `rgb(${gapColour(picture, display)})`,
    hovermode: false,
    coloraxis: { cmin: -limit, cmax: limit, colorscale: COLOURS[display.colours], colorbar },
    annotations: where
      ? [{ ...panelTitle(where, [0, 1], width), font: { color: MUTED }, yshift: PLACE_LINE }]
      : [],
  };
}

/**
 * `panels` are {title, picture, basis, blank}; `shown` lists the indices of those to draw.
 * `display` is {style, colours, clip, gain, agc, marks}.
 */
export function sectionsFigure(panels, shown, display, size) {
  const [first, data] = [panels[0].picture, []];
  const timeDown = !first.time;
  const room = panelSize(size, shown.length, whereabouts(first));
  const { values, limit } = displayed(panels, display, timeDown);
  const [xRange, yRange] = ["x", "y"].map((name) => outerRange(panels.map(({ picture }) => picture[name])));
  if (timeDown) yRange.reverse();
  const top = timeDown ? 1 - STRIP / room.height : 1;
  const layout = sharedLayout(first, limit, display, room.width * shown.length);

  domains(shown.length).forEach((domain, place) => {
    const { title, picture, blank } = panels[shown[place]];
    const [id, stripId] = [suffix(place), suffix(place + shown.length)];
    const across = { domain, range: xRange, anchor: `y${id}`, ...(place && { matches: "x" }) };
    const down = { domain: [0, top], range: yRange, anchor: `x${id}`, ...(place && FOLLOWER) };
    layout[`xaxis${id}`] = spanAxis(picture.x, room.width, across);
    layout[`yaxis${id}`] = uprightAxis(picture.y, room.height, down);

    // Grids that are compared need not share their nodes.
    const elsewhere = whereabouts(picture) === whereabouts(first) ? "" : `(${whereabouts(picture)}) `;
    layout.annotations.push(panelTitle(elsewhere + title, domain, room.width * shown.length));
    if (picture.values.every(Number.isNaN)) layout.annotations.push(panelMessage(blank, domain));

    const traces = (timeDown ? sectionTraces : sliceTraces)(
      { ...picture, values: values[shown[place]] },
      limit,
      display,
      room,
    );
    data.push(
      ...traces.map((trace) => ({ ...trace, xaxis: `x${id}`, yaxis: `y${id}`, name: literal(title) })),
    );
    if (!timeDown || !display.marks) return;
    layout[`yaxis${stripId}`] = { ...FLAT, domain: [top + (1 - top) / 4, 1], anchor: `x${id}` };
    data.push({ ...marksTrace(picture), xaxis: `x${id}`, yaxis: `y${stripId}` });
  });
  return { data, layout };
}
