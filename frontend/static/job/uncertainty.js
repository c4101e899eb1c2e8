// The map of expected error. It follows the workbench, and a click on it moves the section.

import { aborted, debounce, fill, h } from "../lib/dom.js";
import { amplitude, whereabouts } from "../lib/format.js";
import { plotCard } from "../plots/cards.js";
import { uncertaintyFigure } from "../plots/map.js";
import { pointerAt, sizeOf } from "../plots/plotly.js";
import { goTo, locatorShapes, mapLoader } from "../workbench/locator.js";

export function uncertaintyNote(summary, picture) {
  const where = whereabouts(picture);
  const figures =
    summary &&
    `Median ${amplitude(Number(summary.median.toPrecision(3)))}, largest ${amplitude(Number(summary.max.toPrecision(3)))}.`;
  return [where && `${where}.`, "Per estimated trace, in the data's amplitude.", figures]
    .filter(Boolean)
    .join(" ");
}

export function uncertaintyCard(bench, layout, base, summary, signal) {
  const element = plotCard("Uncertainty");
  const load = mapLoader({ base }, "uncertainty", signal);
  bench.listeners.push(
    debounce(
      async (state) => {
        try {
          const picture = await load(state, element.plot);
          fill(element.caption, uncertaintyNote(summary, picture));
          await element.show(uncertaintyFigure(picture, sizeOf(element.plot), locatorShapes(state, picture)));
        } catch (error) {
          if (!aborted(error)) fill(element.caption, h("span.problem", error.message));
        }
      },
      250,
      signal,
    ),
  );
  element.plot.addEventListener("click", (event) => {
    const place = pointerAt(element.plot, event, 0);
    if (place) bench.change(goTo(layout, bench.state, place));
  });
  return element;
}
