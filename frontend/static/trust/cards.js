// The expected SNR by place, offset and time, and the leakage of de-noising.

import { decibels, plural, withUnit, words } from "../lib/format.js";
import { card, facts } from "../lib/widgets.js";
import { csvButton, curvesCard, plotCard } from "../plots/cards.js";
import { axis, colourBar, INK, SERIES } from "../plots/plotly.js";

export const EXPECTED = { name: "Expected", colour: SERIES[1] };

const LEVELS = "Below 3 dB is poor, and from 8 dB good.";
/** A map runs from 0 to at least this, so that a poor job cannot look bright. */
const MAP_TOP_DB = 20;
const MOST_SIMILARITY = 0.8;

const percent = (share) => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;

/** The title and the values of one axis of `by_place`. Gathers may each start elsewhere, so count nodes. */
function placeAxis({ axes, positions }, index, geometry) {
  const [which, steps] = [axes[index], positions[index]];
  const counted = steps.map((step) => step + 1);
  if (which === "gather") return { title: "Gather, in the output's order", values: counted };
  const { name, unit, start, step } = geometry.axes[which];
  if (start == null || geometry.gathers > 1) return { title: `Node along ${name}`, values: counted };
  return { title: withUnit(words(name), unit), values: steps.map((at) => start + at * step) };
}

function placeCurves(place, geometry) {
  const { title, values } = placeAxis(place, 0, geometry);
  const only = (beyond) => place.snr_db.map((snr, at) => (place.extrapolated[at] === beyond ? snr : null));
  const series = [
    { name: "Between recorded traces", colour: EXPECTED.colour, y: only(false) },
    { name: "Extrapolated", colour: SERIES[4], y: only(true) },
  ];
  return {
    labels: [title, "SNR (dB)"],
    series: series
      .filter(({ y }) => y.some((snr) => snr != null))
      .map((curve) => ({ ...curve, x: values, points: true })),
  };
}

function mapCard(title, { across, down, z, scale, note, dots = [] }) {
  const heatmap = { type: "heatmap", x: across.values, y: down.values, z, hoverongaps: false, ...scale };
  const marked = {
    type: "scatter",
    mode: "markers",
    x: dots.map(([x]) => x),
    y: dots.map(([, y]) => y),
    marker: { size: 4, color: "#fff", line: { color: INK, width: 1 } },
    hoverinfo: "skip",
  };
  const figure = () => ({
    data: [{ ...heatmap, hovertemplate: "%{x}, %{y}: %{z}<extra></extra>" }, marked],
    layout: { xaxis: axis(across.title), yaxis: axis(down.title, down.style) },
  });
  const rows = () => [
    [across.title, down.title, title],
    ...down.values.flatMap((y, row) => across.values.map((x, column) => [x, y, z[row][column]])),
  ];
  return plotCard(title, { figure, note, actions: [csvButton(rows, title)] });
}

function placeCard(place, geometry) {
  const title = "Expected SNR by place";
  if (place.axes.length === 1) return curvesCard(title, placeCurves(place, geometry), LEVELS);
  const [down, across] = [0, 1].map((index) => placeAxis(place, index, geometry));
  const dots = place.extrapolated.flatMap((row, y) =>
    row.flatMap((beyond, x) => (beyond ? [[across.values[x], down.values[y]]] : [])),
  );
  const zmax = Math.max(MAP_TOP_DB, ...place.snr_db.flat());
  const scale = { colorscale: "Viridis", zmin: 0, zmax, colorbar: colourBar("dB") };
  const note = `${LEVELS} Blank: no new trace.${dots.length ? " Dots: extrapolated." : ""}`;
  return mapCard(title, { across, down, z: place.snr_db, scale, note, dots });
}

function profileCard(title, label, x, y, note) {
  return curvesCard(title, { labels: [label, "SNR (dB)"], series: [{ ...EXPECTED, x, y }] }, note);
}

function leakageCard({ leakage }) {
  return mapCard("Leakage", {
    across: { title: "Recorded trace, in the output's order", values: leakage.traces },
    down: {
      title: "Time from the first sample (ms)",
      values: leakage.times_ms,
      style: { autorange: "reversed" },
    },
    z: leakage.similarity,
    scale: { colorscale: "Viridis", zmin: 0, zmax: MOST_SIMILARITY, colorbar: colourBar("Local similarity") },
    note: "Where the removed noise resembles the output, signal went with it, or noise was only weakened. Chance gives about 0.2.",
  });
}

function summaryCard({ expected, denoising }) {
  const part = (name, kind) => kind && [name, `${decibels(kind.snr_db)}, ${plural(kind.traces, "trace")}`];
  const figure = (name, value) => value != null && [name, decibels(value)];
  const ofExpected = expected && [
    [
      "Expected SNR",
      `${decibels(expected.snr_db)}, likely ${expected.interval_db.map(decibels).join(" to ")}`,
    ],
    figure("Against the signal alone", expected.signal_snr_db),
    figure("Traces and times balanced", expected.balanced_snr_db),
    figure("A tenth of the traces are below", expected.worst_tenth_snr_db),
    part("Interpolated", expected.interpolated),
    part("Extrapolated", expected.extrapolated),
    part("Moved onto a node", expected.moved),
  ];
  const ofDenoising = denoising && [
    ["Noise removed", `${percent(denoising.noise_removed_share)} of the input's energy`],
    ["Signal lost", `${percent(denoising.signal_lost_share)} of the signal's energy`],
  ];
  const basis = expected && ["Basis", expected.basis];
  return card("How far to trust it", null, facts([...(ofExpected ?? []), ...(ofDenoising ?? []), basis]));
}

/** None for a report of release 0.1, which has neither `expected` nor `denoising`. */
export function trustCards(report) {
  const { expected, denoising, geometry } = report;
  if (!expected && !denoising) return [];
  const { by_place: place, by_offset: offset, by_time: time } = expected ?? {};
  return [
    summaryCard(report),
    place && placeCard(place, geometry),
    offset && profileCard("Expected SNR by offset", "Offset", offset.offsets, offset.snr_db),
    time &&
      profileCard("Expected SNR by time", "Time from the first sample (ms)", time.times_ms, time.snr_db),
    denoising && leakageCard(denoising),
  ].filter(Boolean);
}

/** The expected SNR of several jobs, overlaid. `jobs` are {name, report}. */
export function comparedCards(jobs) {
  const overlay = (title, label, key, along) => {
    const series = jobs.flatMap(({ name, report }, index) => {
      const profile = report.expected?.[key];
      const colour = SERIES[index % SERIES.length];
      return profile ? [{ name, colour, x: profile[along], y: profile.snr_db }] : [];
    });
    return series.length > 0 && curvesCard(title, { labels: [label, "SNR (dB)"], series }, LEVELS);
  };
  return [
    overlay("Expected SNR by time", "Time from the first sample (ms)", "by_time", "times_ms"),
    overlay("Expected SNR by frequency", "Frequency (Hz)", "by_frequency", "frequencies_hz"),
  ].filter(Boolean);
}
