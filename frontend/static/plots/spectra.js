// f-k spectra side by side, and amplitude spectra. 0 dB is the peak of all panels together.

import { rowsOf } from "../lib/packet.js";
import { withFan } from "./fan.js";
import {
  axis,
  colourBar,
  domains,
  FOLLOWER,
  literal,
  PANEL_MARGIN,
  panelMessage,
  panelTitle,
  suffix,
} from "./plotly.js";

const RANGE_DB = 60;

function peakOf(panels, name) {
  const peak = Math.max(
    ...panels.map(({ picture }) =>
      picture[name].reduce((most, value) => (value > most ? value : most), -Infinity),
    ),
  );
  return Number.isFinite(peak) ? peak : 0;
}

/** Panels on grids of different spacing share the wavenumber axis of the finest. See fan.js for `fan`. */
export function fkFigure(panels, width, fan) {
  const peak = peakOf(panels, "values");
  const spacings = panels.map(({ picture }) => Math.abs(picture.region.x.step));
  const coloraxis = { cmin: -RANGE_DB, cmax: 0, colorscale: "Viridis", colorbar: colourBar("Power (dB)") };
  const layout = { margin: PANEL_MARGIN, coloraxis, annotations: [] };
  const data = domains(panels.length).map((domain, place) => {
    const {
      title,
      picture: { x, y, values },
      blank,
    } = panels[place];
    const [id, scale] = [suffix(place), Math.min(...spacings) / spacings[place]];
    const ticks = { tickvals: [-0.4, -0.2, 0, 0.2, 0.4], range: [-0.5, 0.5] };
    layout[`xaxis${id}`] = axis("Wavenumber (cycles per trace)", {
      domain,
      anchor: `y${id}`,
      ...ticks,
      ...(place && { matches: "x" }),
    });
    layout[`yaxis${id}`] = axis("Frequency (Hz)", {
      anchor: `x${id}`,
      range: [(y.cells - 1) * y.step, 0],
      ...(place && FOLLOWER),
    });
    layout.annotations.push(panelTitle(title, domain, width - PANEL_MARGIN.l - PANEL_MARGIN.r));
    if (Number.isNaN(values[0])) layout.annotations.push(panelMessage(blank, domain));
    return {
      type: "heatmap",
      name: literal(title),
      z: rowsOf(
        values.map((value) => value - peak),
        x.cells,
      ),
      x0: x.first * scale,
      dx: x.step * scale,
      y0: 0,
      dy: y.step,
      xaxis: `x${id}`,
      yaxis: `y${id}`,
      coloraxis: "coloraxis",
      zsmooth: "fast",
      hoverongaps: false,
      hovertemplate: "k %{x:.3f}, %{y:.1f} Hz: %{z:.1f} dB<extra></extra>",
    };
  });
  return withFan({ data, layout }, panels, fan);
}

export function amplitudeCurves(panels) {
  const peak = peakOf(panels, "amplitude");
  const series = panels.map(({ name, picture: { y, amplitude } }) => ({
    name,
    x: Array.from(amplitude, (_, index) => index * y.step),
    y: Array.from(amplitude, (value) => value - peak),
  }));
  return { labels: ["Frequency (Hz)", "Amplitude (dB)"], series, yRange: [-RANGE_DB - 10, 3] };
}
