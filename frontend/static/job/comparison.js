// The sections of several jobs. Each result is {layout, base, name, letter}.

import { query, remember } from "../lib/address.js";
import { getPacket } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { labelled, notice, select } from "../lib/widgets.js";
import { plotCard } from "../plots/cards.js";
import { panelCells, sectionsFigure } from "../plots/sections.js";
import { linkedSpectra } from "../workbench/spectra.js";
import { withPictures } from "../workbench/stage.js";
import { DISPLAY, extent } from "../workbench/state.js";
import { workbench } from "../workbench/workbench.js";
import { pairOf } from "./pair.js";
import { differenceChoices, differencePanel } from "./panels.js";

const UNLINKED = "These jobs do not cover the same places, so each section has its own axes and scale.";

/** The smallest survey sets what is shown: a trial lies within its full run. */
function smallest(results) {
  const reach = ({ layout }) =>
    layout.dimensions.reduce((product, { size, step }) => product * size * Math.abs(step), 1);
  return results.toSorted((a, b) => reach(a) - reach(b))[0];
}

/** Whether a survey has the axes of `inner`, and reaches its middle. Their spacing may differ. */
function holds({ dimensions }, inner) {
  const fits = (own, index) => {
    const other = inner.dimensions[index];
    const [[low, high], middle] = [extent(own), other.start + (other.step * (other.size - 1)) / 2];
    return (
      own.name === other.name &&
      String(own.labels) === String(other.labels) &&
      low <= middle &&
      middle <= high
    );
  };
  return dimensions.length === inner.dimensions.length && dimensions.every(fits);
}

function linkedViews(results, signal) {
  const shared = results[0].layout.layers.filter((layer) =>
    results.every(({ layout }) => layout.layers.includes(layer)),
  );
  const choices = [
    ["output", "Output"],
    ["input", "Input"],
    ...differenceChoices(shared).map(([layer]) => [layer, differencePanel(layer).title]),
  ];
  let layer = choices.some(([key]) => key === query().get("show")) ? query().get("show") : "output";
  const pair = pairOf(results);
  const panels = () => {
    const own = layer === "output";
    const blank = own || layer === "input" ? undefined : differencePanel(layer).blank;
    if (pair.panels) return pair.panels(layer, blank);
    const shown = results.map(({ base, name, letter: short }, index) => ({
      name: short,
      title: name,
      base,
      layer,
      blank,
      basis: own ? index : results.length + index,
    }));
    return own ? shown : [...shown, ...results.map(({ base }) => ({ base, layer: "output", hidden: true }))];
  };
  const choice = select(choices, layer, (chosen) => {
    remember({ show: (layer = chosen) });
    bench.change();
  });
  const { layout, base } = smallest(results);
  const bench = workbench({
    layout: { ...layout, bounded: true },
    panels,
    map: { base, layer: "output" },
    title: "Comparison",
    extras: [labelled("Show", choice), pair.choice],
    signal,
  });
  return [bench, linkedSpectra(bench, panels, signal)];
}

function ownSection({ name, base, layout }, signal) {
  async function figure(size) {
    const view = { layer: "output", at: layout.at, ...panelCells(size, 1, layout.at.length > 1, false) };
    const picture = await getPacket(`${base}/section`, view, signal);
    return sectionsFigure(withPictures([{ title: "Output" }], [picture]), [0], DISPLAY, size);
  }
  const element = plotCard(name, { figure });
  element.plot.classList.add("medium");
  return element;
}

/** [sections, spectra]. A job whose dataset has been deleted has no layout, and is left out. */
export function comparedViews(all, signal) {
  const results = all.filter(({ layout }) => layout);
  if (!results.length) return [];
  if (results.every(({ layout }) => holds(layout, smallest(results).layout)))
    return linkedViews(results, signal);
  return [
    [
      notice("info", UNLINKED),
      h(
        ".grid",
        results.map((result) => ownSection(result, signal)),
      ),
    ],
  ];
}
