// A method's own pictures, of the kinds in recon_core/figures.py.

import { card, table } from "../lib/widgets.js";
import { percentile } from "../plots/amplitudes.js";
import { csvButton, curvesCard, plotCard } from "../plots/cards.js";
import { axis, colourBar, domains, literal, MUTED, suffix } from "../plots/plotly.js";
import { COLOURS } from "../plots/sections.js";

function imageFigure({ x, y, z, labels }) {
  const trace = {
    type: "heatmap",
    x,
    y,
    z,
    colorscale: "Viridis",
    colorbar: colourBar(""),
    hovertemplate: "%{x}, %{y}: %{z}<extra></extra>",
  };
  const downward = /frequency|time/i.test(labels[1]) && { autorange: "reversed" }; // As in the sections and f-k spectra.
  return { data: [trace], layout: { xaxis: axis(labels[0]), yaxis: axis(labels[1], downward) } };
}

function galleryFigure({ items }) {
  const limit =
    percentile(
      items.flatMap(({ z }) => z.flat()),
      99.5,
    ) || 1;
  const columns = Math.ceil(items.length / Math.ceil(items.length / 8));
  const [across, down] = [domains(columns, 0.02), domains(Math.ceil(items.length / columns), 0.08).reverse()];
  const layout = { margin: { l: 8, r: 8, t: 20, b: 6 }, annotations: [] };
  const data = items.map(({ caption, z }, index) => {
    const [id, wide, tall] = [suffix(index), across[index % columns], down[Math.floor(index / columns)]];
    const bare = { ticks: "", showticklabels: false, fixedrange: true };
    layout[`xaxis${id}`] = axis("", { ...bare, domain: wide, anchor: `y${id}` });
    layout[`yaxis${id}`] = axis("", { ...bare, domain: tall, anchor: `x${id}`, autorange: "reversed" });
    const place = {
      xref: "paper",
      yref: "paper",
      x: wide[0],
      y: tall[1],
      xanchor: "left",
      yanchor: "bottom",
    };
    layout.annotations.push({
      ...place,
      text: literal(caption),
      showarrow: false,
      font: { size: 10.5, color: MUTED },
    });
    return {
      type: "heatmap",
      z,
      zmin: -limit,
      zmax: limit,
      colorscale: COLOURS.diverging,
      showscale: false,
      hoverinfo: "skip",
      xaxis: `x${id}`,
      yaxis: `y${id}`,
    };
  });
  return { data, layout };
}

const KINDS = {
  curve: ({ title, labels, x, y, marks }) =>
    curvesCard(title, { labels, marks, series: [{ name: labels[1], x, y }] }),
  image: (figure) => plotCard(figure.title, { figure: () => imageFigure(figure) }),
  gallery: (figure) =>
    figure.items.length > 0 &&
    plotCard(figure.title, {
      figure: () => galleryFigure(figure),
      note: "All on one colour scale, with time downward.",
    }),
  table({ title, columns, rows }) {
    const numeric = columns
      .map((_, index) => index)
      .filter((index) => rows.some((row) => typeof row[index] === "number"));
    return card(
      title,
      csvButton(() => [columns, ...rows], title),
      table(columns, rows, numeric),
    );
  },
};

export const methodCards = ({ figures = [] }) =>
  figures.map((figure) => KINDS[figure.kind]?.(figure)).filter(Boolean);
