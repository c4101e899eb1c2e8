// Maps of what conditioning found at the stations: statics, gains, and the bad ones.

import { recordsOf, tableLink } from "../editing/review.js";
import { get, jobPath } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { plotCard } from "../plots/cards.js";
import { badStationsFigure, findingFigure } from "./maps.js";

export function findingCards(job, { conditioning }, signal) {
  const total = conditioning?.tables?.stations?.rows;
  if (!total) return null;
  let loading;
  const stations = () => {
    loading ??= get(`${jobPath(job.id)}/views/stations`, {}, signal).then(recordsOf);
    return loading;
  };
  function mapCard(title, figure) {
    const element = plotCard(title, {
      actions: tableLink(job, "stations"),
      async figure() {
        const shown = await stations();
        if (shown.length < total)
          element.caption.append(`${count(shown.length)} of ${count(total)} stations.`);
        return figure(shown);
      },
    });
    element.plot.classList.add("square");
    return element;
  }
  const coloured = (title, column, unit) => mapCard(title, (shown) => findingFigure(shown, column, unit));
  const { statics, balance, edits } = conditioning;
  return h(
    ".grid.maps",
    statics?.headers && coloured("Header statics", "header_static_ms", "Static (ms)"),
    statics?.residual && coloured("Residual statics", "residual_static_ms", "Static (ms)"),
    balance && coloured("Station gains", "gain_db", "Gain (dB)"),
    edits?.stations > 0 && mapCard("Bad stations", badStationsFigure),
  );
}
