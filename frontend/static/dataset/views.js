// A dataset's map, sections and spectra, on its saved geometry or on a draft.

import { remember } from "../lib/address.js";
import { datasetPath, get } from "../lib/api.js";
import { fill, h, latest } from "../lib/dom.js";
import { empty, loading, notice, warnings } from "../lib/widgets.js";
import { withLabels } from "../trust/labels.js";
import { linkedSpectra } from "../workbench/spectra.js";
import { workbench } from "../workbench/workbench.js";

const NO_GRID = "Name the header keys that place the traces; “trace” is the order in the file.";

/** The views of a geometry, saved (null) or draft; `show` replaces them with another's. */
export function gridViews(dataset, signal, editor, fan) {
  const base = `${datasetPath(dataset.id)}/views`;
  const [view, spectra, cautions] = [h(".view", h(".card", loading())), h("div"), h("div")];
  const [nextRequest, nextBench] = [latest(signal), latest(signal)];
  const current = {};
  const warn = (list) =>
    fill(cautions, list.length > 0 && notice("caution", withLabels(warnings([...new Set(list)]))));
  warn(dataset.warnings);

  /** `passing` is for a look at the traces in another order, which is neither a draft nor warned of. */
  async function show(geometry, passing = false) {
    const draft = { geometry: geometry && JSON.stringify(geometry) };
    const layout = await get(base, draft, nextRequest()).catch((error) => {
      if (!current.layout) fill(view, h(".card", empty("No grid yet", NO_GRID)));
      throw error;
    });
    const axesOf = (shown) => shown?.dimensions.map(({ name }) => name).join();
    if (current.layout && axesOf(layout) !== axesOf(current.layout))
      remember({ at: null, along: null, across: null, slice: null, x: null, y: null });
    if (!passing) remember(draft);
    const [panel, own] = [{ name: "Input", title: "Input", layer: "input", base, query: draft }, nextBench()];
    const bench = workbench({
      layout,
      panels: () => [panel],
      map: panel,
      title: dataset.name,
      overview: true,
      signal: own,
      ...(editor && { lead: editor.toggle, tools: editor.tools, overlays: [editor.overlay(own)] }),
    });
    editor?.attach(bench, layout, { ...panel, passing }, own);
    Object.assign(current, { layout, bench });
    if (!passing) warn([...dataset.file.warnings, ...layout.warnings]);
    fill(view, bench);
    current.spectra = layout.time.unit && linkedSpectra(bench, () => [panel], own, fan);
    fill(spectra, current.spectra);
    return layout;
  }
  return { view, spectra, cautions, current, show };
}
