// One midpoint bin of the stacks: where it lies on the fold map, its CMP gather, and its coverage.

import { query, remember } from "../lib/address.js";
import { get, getPacket } from "../lib/api.js";
import { aborted, fill, h, oneAtATime } from "../lib/dom.js";
import { plural, whereabouts } from "../lib/format.js";
import { edges } from "../lib/packet.js";
import { select } from "../lib/widgets.js";
import { plotCard } from "../plots/cards.js";
import { marksKey } from "../plots/marks.js";
import { pointerAt, sizeOf, suffix } from "../plots/plotly.js";
import { panelCells, sectionsFigure } from "../plots/sections.js";
import { goTo } from "../workbench/locator.js";
import { withPictures } from "../workbench/stage.js";
import { planeOf, sectionQuery, snap } from "../workbench/state.js";
import { coverageFigure, foldFigure } from "./maps.js";

const SIDES = ["input", "output"];

/** The two gathers share their scale and their times, but each has traces of its own. */
function gatherFigure(pictures, display, size) {
  const titles = ["Input", "Output"].map((name, side) => `${name}, ${plural(pictures[side].fold, "trace")}`);
  const panels = titles.map((title) => ({ title, basis: pictures[1].fold ? 1 : 0 }));
  const figure = sectionsFigure(withPictures(panels, pictures), [0, 1], display, size);
  pictures.forEach(({ x }, side) => {
    Object.assign(figure.layout[`xaxis${suffix(side)}`], { matches: undefined, range: edges(x) });
  });
  return figure;
}

function gatherControls({ flattened, dimensions }, onchange) {
  const checked = flattened && query().get("nmo") !== "false";
  const nmo = h("input", { type: "checkbox", checked, disabled: !flattened, onchange });
  const size = (reach) => `${dimensions.map(() => 2 * reach + 1).join(" × ")} bins`;
  const options = [0, 1, 2].map((reach) => [reach, reach ? size(reach) : "One bin"]);
  const first = ["1", "2"].includes(query().get("reach")) ? query().get("reach") : 0;
  const reach = select(options, first, onchange, { "aria-label": "Bins in the gather" });
  const title = flattened ? "Flatten with the job's velocities" : "This job has no velocities";
  return {
    elements: [h("label.control", { title }, nmo, "NMO"), reach],
    read() {
      remember({ nmo: flattened && !nmo.checked ? "false" : null, reach: Number(reach.value) || null });
      return { nmo: nmo.checked, reach: reach.value };
    },
  };
}

/** Redraws a card when `request()` or `look()` gives something new. `load` runs only for a new request. */
function following(card, { request, look, load, figure }) {
  let [loaded, drawn, answer] = [null, null, null];
  return oneAtATime(async () => {
    const wanted = request();
    const [key, whole] = [JSON.stringify(wanted), JSON.stringify([wanted, look?.()])];
    if (whole === drawn) return;
    card.ariaBusy = "true";
    try {
      if (key !== loaded) [answer, loaded] = [await load(wanted), key];
      await card.show(figure(answer));
      drawn = whole;
    } catch (error) {
      if (!aborted(error)) fill(card.caption, h("span.problem", error.message));
    }
    card.ariaBusy = "false";
  });
}

/** {gather, coverage, fold}: cards that follow the workbench's place. A click on the fold moves it. */
export function binCards(bench, layout, base, signal) {
  const { state } = bench;
  const controls = gatherControls(layout, () => refresh());
  const gather = plotCard("CMP gather", { actions: controls.elements });
  const coverage = layout.has_coordinates && plotCard("Offsets and azimuths");
  const fold = plotCard("Fold", { note: "A click here or on a stack chooses the bin of the CMP gather." });
  for (const card of [gather, coverage]) card?.plot?.classList.add("medium");
  fold.plot.classList.add("square");

  const gatherQuery = () => {
    const { y0, y1, low_hz, high_hz } = sectionQuery(state);
    const cells = panelCells(sizeOf(gather.plot), 2, true, state.style === "wiggle");
    return { at: state.at, y0, y1, low_hz, high_hz, ...cells, ...controls.read() };
  };
  const chosen = () => Object.values(planeOf(state)).map((dimension) => state.at[dimension]);
  const followers = [
    following(gather, {
      request: gatherQuery,
      look: () => state,
      load: (view) =>
        Promise.all(SIDES.map((layer) => getPacket(`${base}/gather`, { ...view, layer }, signal))),
      figure(pictures) {
        fill(gather.caption, h("span.row", marksKey(pictures), "By rising offset, with no mute."));
        return gatherFigure(pictures, state, sizeOf(gather.plot));
      },
    }),
    following(fold, {
      request: () => ({ ...planeOf(state), width: 400, height: 300 }),
      look: chosen,
      load: (view) => getPacket(`${base}/fold`, view, signal),
      figure: (picture) => foldFigure(picture, sizeOf(fold.plot), chosen()),
    }),
    coverage &&
      following(coverage, {
        request: () => ({ at: state.at, reach: controls.read().reach }),
        load: (view) => get(`${base}/coverage`, view, signal),
        figure(answer) {
          fill(coverage.caption, `${whereabouts(answer)}. From source to receiver; north is up.`);
          return coverageFigure(answer);
        },
      }),
  ];
  function refresh() {
    for (const follower of followers.filter(Boolean)) follower();
  }
  bench.listeners.push(refresh);

  fold.plot.addEventListener("click", (event) => {
    const place = pointerAt(fold.plot, event, 0) ?? pointerAt(fold.plot, event, 1);
    if (place) bench.change(goTo(layout, state, place));
  });
  bench.plot.addEventListener("click", (event) => {
    const place = bench.plot.placeOf(event);
    if (!place) return;
    const onSection = { at: state.at.with(state.along, place[0]) };
    const { at } = state.slice === null ? onSection : goTo(layout, state, place);
    bench.change({ at: at.map((value, dimension) => snap(layout.dimensions[dimension], value)) });
  });
  return { gather, coverage, fold };
}
