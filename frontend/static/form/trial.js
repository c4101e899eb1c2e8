// All the data, or a trial on a part of it, chosen on the map or by header ranges.

import { datasetPath, get, getPacket } from "../lib/api.js";
import { aborted, fill, h, latest } from "../lib/dom.js";
import { edges } from "../lib/packet.js";
import { segments } from "../lib/widgets.js";
import { mapFigure, outline } from "../plots/map.js";
import { draw, sizeOf } from "../plots/plotly.js";
import { planeOf, readState } from "../workbench/state.js";
import { field } from "./fields.js";
import { firstTrial, rangeOf, selection } from "./selection.js";

/**
 * `source()` gives the form's {dataset, geometry}. `read()` on the result gives the spec's `select`.
 * `times` is the form's field for a range of times, which stands here.
 */
export function trialChooser(context, initial, source, signal, times) {
  const ranges = field(
    "select",
    { ...context.root.properties.select, title: "Header ranges", description: "" },
    initial,
    context,
  );
  const plot = h(".plot.trial-map", {
    role: "img",
    "aria-label": "Map of the traces. Drag a box to select it.",
  });
  const note = h("p.help");
  const body = h(".stack", { hidden: !initial?.length }, plot, note, ranges);
  const scope = segments(
    "Extent",
    [
      [false, "All the data"],
      [true, "Quick trial"],
    ],
    !body.hidden,
    (trial) => {
      scope.press(trial);
      body.hidden = !trial;
      if (!trial && times) times.control.value = "";
      announce();
    },
  );
  const element = h(".stack", scope, body, times);
  const announce = () => element.dispatchEvent(new Event("change", { bubbles: true }));
  const next = latest(signal);
  let map = {};

  function choose(chosen) {
    ranges.rebuild(selection(map.layout, chosen));
    announce();
  }

  function dragged(event) {
    if (!event?.range) return;
    const chosen = [];
    chosen[map.plane.along] = event.range.x;
    if (map.picture.y) chosen[map.plane.across] = event.range.y;
    choose(chosen);
  }

  async function load({ dataset, geometry }, key) {
    const [base, query, abort] = [
      `${datasetPath(dataset)}/views`,
      { geometry: geometry && JSON.stringify(geometry) },
      next(),
    ];
    const layout = await get(base, query, abort);
    const plane = planeOf(readState(layout, new URLSearchParams()));
    const picture = await getPacket(
      `${base}/map`,
      { ...query, ...plane, at: layout.at, width: 300, height: 140 },
      abort,
    );
    const other = map.key !== undefined;
    map = { key, layout, plane, picture };
    if (other || !ranges.read()) choose(firstTrial(layout));
  }

  async function render() {
    const key = JSON.stringify(source());
    if (key !== map.key) await load(source(), key);
    const { layout, plane, picture } = map;
    plot.classList.toggle("strip", !picture.y);
    const side = (index, span) =>
      span ? (rangeOf(layout.dimensions[index], ranges.read() ?? []) ?? edges(span)) : [-0.5, 0.5];
    const figure = mapFigure(picture, sizeOf(plot), [
      outline(side(plane.along, picture.x), side(plane.across, picture.y)),
    ]);
    // Plotly offers its selection box only to traces that have points.
    figure.data.push({
      type: "scatter",
      mode: "markers",
      x: [picture.x.first],
      y: [picture.y?.first ?? 0],
      opacity: 0,
    });
    Object.assign(figure.layout, {
      dragmode: "select",
      selectdirection: picture.y ? "d" : "h",
      selections: [],
      hovermode: "closest",
    });
    figure.data.at(-1).hoverinfo = "skip";
    figure.layout.xaxis.fixedrange = false;
    if (picture.y) figure.layout.yaxis.fixedrange = false;
    await draw(plot, figure, { plotly_selected: dragged });
    fill(note, "Drag a box on the map, or edit the ranges.");
  }

  return Object.assign(element, {
    read: () => (body.hidden ? undefined : ranges.read()),
    async refresh() {
      if (body.hidden || !source().dataset) return;
      await render().catch((error) => aborted(error) || fill(note, h("span.problem", error.message)));
    },
  });
}
