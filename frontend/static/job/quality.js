// SNR by iteration and by frequency, for one report or several overlaid.

import { curvesCard } from "../plots/cards.js";
import { MUTED, SERIES } from "../plots/plotly.js";
import { comparedCards, EXPECTED, trustCards } from "../trust/cards.js";

export const BASELINE = { name: "Linear, blind", colour: MUTED, dash: "dash" };

/** One job's scores differ by colour. Several jobs differ by colour, and their scores by dash. */
function scores(jobs) {
  return jobs.flatMap(({ name, report }, index) =>
    [
      [report.holdout, "Blind test"],
      [report.reference, "Against the reference"],
    ].flatMap(([score, kind], place) => {
      if (!score) return [];
      if (jobs.length === 1) return [{ score, name: kind, colour: SERIES[place * 2] }];
      return [
        {
          score,
          name: `${name}, ${place ? "reference" : "blind"}`,
          colour: SERIES[index % SERIES.length],
          dash: place ? "dot" : undefined,
        },
      ];
    }),
  );
}

function byIteration(jobs) {
  const curves = scores(jobs).map(({ score, ...style }) => ({
    ...style,
    y: score.snr_by_iteration?.length ? score.snr_by_iteration : [score.snr_db],
  }));
  const series = curves.map((curve) => ({
    ...curve,
    x: curve.y.map((_, index) => index + 1),
    points: curve.y.length < 12,
  }));
  const blind = jobs.length === 1 && jobs[0].report.holdout;
  const last = Math.max(...series.map(({ x }) => x.length), 2);
  if (blind) series.push({ ...BASELINE, x: [1, last], y: [blind.baseline_snr_db, blind.baseline_snr_db] });
  return { labels: ["Iteration", "SNR (dB)"], series };
}

function byFrequency(jobs) {
  const series = scores(jobs).map(({ score, ...style }) => ({
    ...style,
    x: score.frequencies_hz,
    y: score.snr_by_frequency,
  }));
  const expected = jobs.length === 1 && jobs[0].report.expected?.by_frequency;
  if (expected) series.unshift({ ...EXPECTED, x: expected.frequencies_hz, y: expected.snr_db });
  const blind = jobs.find(({ report }) => report.holdout)?.report.holdout;
  const shared = jobs.every(
    ({ report }) => !report.holdout || report.holdout.baseline_snr_db === blind.baseline_snr_db,
  );
  if (blind && shared)
    series.push({ ...BASELINE, x: blind.frequencies_hz, y: blind.baseline_snr_by_frequency });
  return { labels: ["Frequency (Hz)", "SNR (dB)"], series };
}

/** `jobs` are {name, report}. There are no cards if nothing was scored. */
export function qualityCards(jobs) {
  const trust = jobs.length === 1 ? trustCards(jobs[0].report) : comparedCards(jobs);
  if (!scores(jobs).length) return trust;
  const note = jobs.length === 1 ? jobs[0].report.holdout?.note : null;
  return [
    ...trust,
    curvesCard("SNR by iteration", byIteration(jobs), note),
    curvesCard(
      "SNR by frequency",
      byFrequency(jobs),
      "At 0 dB an estimate is no better than an empty trace.",
    ),
  ];
}
