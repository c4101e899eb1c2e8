// The first thing on a job's page: what was done and how far to trust it.

import { h } from "../lib/dom.js";
import { count, decibels, gain } from "../lib/format.js";
import { warnings } from "../lib/widgets.js";

const figure = (value, label) => h(".figure", h("b", value), h("span", label));

export function verdict({ verdict: { level, text }, traces, holdout, reference, warnings: list }) {
  return h(
    "section.verdict",
    { "data-level": level, "aria-label": "Verdict" },
    h(".words", h("p", h("strong", `${level[0].toUpperCase()}${level.slice(1)}. `), text), warnings(list)),
    h(
      ".figures",
      figure(count(traces.reconstructed), "new traces"),
      holdout && [
        figure(decibels(holdout.snr_db), "blind SNR"),
        figure(gain(holdout.snr_db - holdout.baseline_snr_db), "over linear"),
      ],
      reference && figure(decibels(reference.snr_db), "against reference"),
    ),
  );
}
