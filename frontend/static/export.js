// The QC of one job as a file that stands alone. Its data is in the element #qc; see api/routes/views/qc.py.

import { recordCards } from "./job/details.js";
import { methodCards } from "./job/figures.js";
import { differenceChoices, differencePanel, jobPanels } from "./job/panels.js";
import { qualityCards } from "./job/quality.js";
import { uncertaintyNote } from "./job/uncertainty.js";
import { verdict } from "./job/verdict.js";
import { fill, h } from "./lib/dom.js";
import { moment, whereabouts } from "./lib/format.js";
import { decodePacket } from "./lib/packet.js";
import { card, dotted, pageHead } from "./lib/widgets.js";
import { plotCard } from "./plots/cards.js";
import { fanOf } from "./plots/fan.js";
import { mapFigure, uncertaintyFigure } from "./plots/map.js";
import { marksKey } from "./plots/marks.js";
import { gapKey, sectionsFigure } from "./plots/sections.js";
import { velocityCard } from "./survey/velocities.js";
import { spectraCards } from "./workbench/spectra.js";
import { resolution, withPictures } from "./workbench/stage.js";
import { readState } from "./workbench/state.js";

const { job, report, layout, difference, display, packets } = JSON.parse(
  document.getElementById("qc").textContent,
);
const picture = (name) =>
  packets[name] &&
  decodePacket(Uint8Array.from(atob(packets[name]), (letter) => letter.charCodeAt(0)).buffer);
const state = readState(layout, new URLSearchParams(display));
const panels = jobPanels("", difference);

/** The panels of the page, then every other difference, on the output's scale. */
function sectionCards() {
  const others = differenceChoices(layout.layers)
    .map(([layer]) => layer)
    .filter((layer) => layer !== difference && packets[layer]);
  const all = [...panels, ...others.map((layer) => ({ ...differencePanel(layer), basis: 1 }))];
  const drawn = withPictures(
    all,
    all.map(({ layer }) => picture(layer)),
  );
  const groups = [
    ["Sections", [0, 1, 2]],
    ["Other differences", others.map((_, index) => index + 3)],
  ];
  return groups
    .filter(([, shown]) => shown.length)
    .map(([title, shown]) => {
      const figure = (size) => sectionsFigure(drawn, shown, state, size);
      const pictures = drawn.map((panel) => panel.picture);
      const element = plotCard(title, {
        figure,
        note: h("span.row", marksKey(pictures), gapKey(pictures, state), resolution(pictures[0])),
      });
      element.plot.classList.add("tall");
      return element;
    });
}

const [spectra, map, uncertainty] = [spectraCards(() => fanOf(report)), picture("map"), picture("uncertainty")];
document.title = `${job.name} · QC`;
fill(
  document.querySelector("main"),
  h(
    ".page",
    pageHead(
      h("h1", job.name),
      dotted(
        job.dataset_name,
        report.method.name,
        job.owner,
        moment(job.created_at),
        `seisrecon ${report.version}`,
      ),
    ),
    verdict(report),
    job.notes && card("Notes", null, h("p.lines", job.notes)),
    sectionCards(),
    spectra,
    h(".grid", qualityCards([{ name: job.name, report }])),
    h(
      ".grid",
      map.y &&
        plotCard("Traces", {
          figure: (size) => mapFigure(map, size),
          note: h("span.row", marksKey([map]), whereabouts(map)),
        }),
      uncertainty &&
        plotCard("Uncertainty", {
          figure: (size) => uncertaintyFigure(uncertainty, size),
          note: uncertaintyNote(report.uncertainty, uncertainty),
        }),
    ),
    h(".grid", velocityCard(report), methodCards(report.method)),
    h(".grid", recordCards(report)),
  ),
);
spectra.show(
  panels,
  panels.map(({ layer }) => picture(`spectra ${layer}`)),
);
