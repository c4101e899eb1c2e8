// The first thing on a job's page: what was done and how far to trust it.

import { h } from "../lib/dom.js";
import { count, decibels, gain, words } from "../lib/format.js";
import { warnings } from "../lib/widgets.js";
import { withLabels } from "../trust/labels.js";

const figure = (value, label) => h(".figure", h("b", value), h("span", label));

/** A report of release 0.1 has no headline, and does not tell moved traces from new ones. */
export function verdict({ verdict: judged, traces, origins, holdout, reference, warnings: list }) {
  const { level, text, label = words(level), headline, headline_db: score } = judged;
  const blind = holdout && !("headline" in judged);
  const made = origins?.new ?? traces.reconstructed;
  return h(
    "section.verdict",
    { "data-level": level, "aria-label": "Verdict" },
    h(".words", h("p", h("strong", `${label}. `), text), withLabels(warnings(list))),
    h(
      ".figures",
      score != null && figure(decibels(score), headline),
      made > 0 && figure(count(made), "new traces"),
      origins?.moved > 0 && figure(count(origins.moved), "moved"),
      !made && origins?.denoised > 0 && figure(count(origins.denoised), "de-noised"),
      blind && [
        figure(decibels(holdout.snr_db), "blind SNR"),
        figure(gain(holdout.snr_db - holdout.baseline_snr_db), "over linear"),
      ],
      reference && figure(decibels(reference.snr_db), "against reference"),
    ),
  );
}
