// The spectra of whatever the workbench has in sight.

import { getPacket } from "../lib/api.js";
import { aborted, debounce, fill, h, latest } from "../lib/dom.js";
import { renumbered, tidy, whereabouts, words } from "../lib/format.js";
import { curvesCard, plotCard } from "../plots/cards.js";
import { fanNote } from "../plots/fan.js";
import { amplitudeCurves, fkFigure } from "../plots/spectra.js";
import { sectionQuery } from "./state.js";

/** `fan()` gives the apparent velocities to draw on the f-k panels, if any; `redraw()` asks it again. */
export function spectraCards(fan) {
  const [fk, amplitudes] = [plotCard("f-k spectra"), curvesCard("Amplitude spectra")];
  const element = h(".spectra", fk, amplitudes);
  element.show = async (panels, pictures) => {
    element.redraw = () => element.show(panels, pictures);
    const drawn = panels.map((panel, index) => ({ ...panel, picture: pictures[index] }));
    const { x, y } = pictures[0].region;
    const last = (span) => tidy(renumbered(span, span.first + (span.count - 1) * span.step));
    const region = `${words(x.name)} ${renumbered(x, x.first)} to ${last(x)}, ${tidy(y.first)} to ${last(y)} ms`;
    fill(
      fk.caption,
      [whereabouts(pictures[0]), region].filter(Boolean).join(", "),
      ". Missing traces count as zeros.",
      fanNote(drawn, fan?.()),
    );
    fill(amplitudes.caption, "The mean over the traces in the same region.");
    await fk.show(fkFigure(drawn, fk.plot.clientWidth, fan?.()));
    await amplitudes.showCurves(amplitudeCurves(drawn));
  };
  return Object.assign(element, { fk, redraw() {} });
}

export function linkedSpectra(bench, panels, signal, fan) {
  const element = spectraCards(fan);
  const next = latest(signal);
  let key;
  const load = debounce(
    async (current, requests) => {
      const abort = next();
      try {
        await element.show(
          current,
          await Promise.all(requests.map(([path, request]) => getPacket(path, request, abort))),
        );
      } catch (error) {
        if (aborted(error)) return;
        key = undefined;
        fill(element.fk.caption, h("span.problem", error.message));
      }
      element.ariaBusy = "false";
    },
    250,
    signal,
  );
  bench.listeners.push((state) => {
    const current = panels().filter(({ hidden }) => !hidden);
    const requests = current.map(({ base, query, layer }) => [
      `${base}/spectra`,
      { ...query, layer, ...sectionQuery(state) },
    ]);
    if (JSON.stringify(requests) === key) return;
    key = JSON.stringify(requests);
    element.ariaBusy = "true";
    load(current, requests);
  });
  element.ariaBusy = "true";
  element.classList.toggle("single", panels().length === 1);
  return element;
}
