// Jobs in the order of their scores. A sweep is {parameter, jobs, reports: by job id, once they have ended}.

import { jobPath } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { decibels, NONE, plain, plural } from "../lib/format.js";
import { valueAt } from "../lib/paths.js";
import { button, notice, warnings } from "../lib/widgets.js";
import { curvesCard } from "../plots/cards.js";
import { SERIES } from "../plots/plotly.js";
import { EXPECTED } from "../trust/cards.js";
import { withLabels } from "../trust/labels.js";
import { inFull, submit } from "./header.js";
import { BASELINE, qualityCards } from "./quality.js";
import { jobTable } from "./table.js";

/** The verdict's headline: the expected SNR. Older jobs have only their tests' scores. */
const SCORES = {
  expected: (job) => job.verdict?.headline_db,
  blind: (job) => job.blind_snr_db,
  reference: (job) => job.reference_snr_db,
};

/** The first score that every scored job has. Kinds are never mixed. */
function scoreKind(jobs) {
  const kinds = Object.keys(SCORES);
  const having = (kind) => jobs.filter((job) => SCORES[kind](job) != null).length;
  const most = Math.max(...kinds.map(having));
  return kinds.find((kind) => having(kind) === most);
}

function ranked(jobs) {
  const score = SCORES[scoreKind(jobs)];
  return jobs.toSorted((a, b) => (score(b) ?? -1e9) - (score(a) ?? -1e9));
}

/** With no `parameter`, jobs are told apart by name. A default is known only from the report. */
function settingOf({ parameter, reports }, job) {
  return parameter
    ? (valueAt(job.spec, parameter) ?? valueAt(reports.get(job.id)?.spec, parameter))
    : job.name;
}

export const valueOf = (sweep, job) => plain(settingOf(sweep, job));

export function rankingTable(sweep, tickColumn) {
  const { parameter, jobs } = sweep;
  const rank = ["Rank", (job, row) => (SCORES[scoreKind(jobs)](job) == null ? NONE : row + 1), true];
  const value = parameter && [parameter, (job) => h("b", valueOf(sweep, job))];
  const reference = jobs.some((job) => job.spec.reference) && "reference";
  return jobTable(ranked(jobs), [
    tickColumn,
    rank,
    value,
    "name",
    "status",
    "expected",
    "blind",
    "margin",
    reference,
    "time",
  ]);
}

export function rankingRows(sweep) {
  const headings = ["Blind SNR (dB)", "Linear (dB)", "Against reference (dB)", "Expected SNR (dB)"];
  const scores = (job) => [job.blind_snr_db, job.baseline_snr_db, job.reference_snr_db, SCORES.expected(job)];
  return [
    [sweep.parameter ?? "name", "Job", "Status", ...headings],
    ...ranked(sweep.jobs).map((job) => [valueOf(sweep, job), job.name, job.status, ...scores(job)]),
  ];
}

function expectedText(best, others, { expected }) {
  const score = SCORES.expected(best);
  const margin = expected ? expected.snr_db - expected.interval_db[0] : 0;
  const close = others.filter((job) => SCORES.expected(job) != null && SCORES.expected(job) >= score - margin);
  return [
    `It scores ${decibels(score)} (${best.verdict.headline}). `,
    close.length > 0 && `Its interval also covers ${plural(close.length, "other job")}. `,
    "The best of several scores is a little optimistic.",
  ];
}

function scoreText(best, others, report) {
  const { holdout, reference } = report;
  const kind = scoreKind([best, ...others]);
  if (kind === "expected") return expectedText(best, others, report);
  if (kind === "reference") return `It scores ${decibels(reference.snr_db)} against the reference.`;
  const close = others.filter(
    (job) => job.blind_snr_db != null && job.blind_snr_db >= holdout.interval_db[0],
  );
  return [
    `It scores ${decibels(best.blind_snr_db)} in the blind test; `,
    `linear interpolation gives ${decibels(best.baseline_snr_db)}. `,
    close.length > 0 && `Its interval also covers ${plural(close.length, "other job")}. `,
    "The best of several scores is a little optimistic.",
  ];
}

export function rankingVerdict(sweep) {
  const [best, ...others] = ranked(sweep.jobs);
  if (!best || SCORES[scoreKind(sweep.jobs)](best) == null)
    return notice("error", "No job gave a score. Open one to see why.");
  const report = sweep.reports.get(best.id);
  const label = [sweep.parameter, valueOf(sweep, best)].filter(Boolean).join(" ");
  const text = h("p", h("strong", `Best: ${label}. `), scoreText(best, others, report));
  const actions = [
    best.spec.select?.length > 0 && button("Run the best on all data", () => submit(inFull(best.spec))),
    h("a.button.primary", { href: jobPath(best.id) }, "Open the best"),
  ];
  const attributes = { "data-level": best.verdict.level, "aria-label": "Verdict" };
  const cautions = withLabels(warnings(report.warnings));
  return h("section.verdict", attributes, h(".words", text, cautions), h(".row", actions));
}

function scoreCurves(sweep, jobs) {
  const first = (job) => [settingOf(sweep, job)].flat()[0];
  const numeric = jobs.every((job) => typeof first(job) === "number");
  const sorted = numeric ? jobs.toSorted((a, b) => first(a) - first(b)) : jobs;
  const x = sorted.map((job) => (numeric ? first(job) : valueOf(sweep, job)));
  const kinds = {
    blind_snr_db: { name: "Blind test", points: true, colour: SERIES[0] },
    baseline_snr_db: BASELINE,
    reference_snr_db: { name: "Against the reference", points: true, colour: SERIES[2] },
  };
  const series = Object.entries(kinds).map(([key, style]) => ({
    ...style,
    x,
    y: sorted.map((job) => job[key]),
  }));
  series.unshift({ ...EXPECTED, points: true, x, y: sorted.map(SCORES.expected) });
  return {
    labels: [sweep.parameter, "SNR (dB)"],
    series: series.filter(({ y }) => y.some((value) => value != null)),
    xType: numeric ? "linear" : "category",
  };
}

export function rankingCards(sweep) {
  const done = sweep.jobs.filter(({ id }) => sweep.reports.has(id));
  const oneScore = (report) => (report.holdout ? { ...report, reference: null } : report);
  const scored = done.map((job) => ({
    name: valueOf(sweep, job),
    report: oneScore(sweep.reports.get(job.id)),
  }));
  const cards = qualityCards(scored);
  return sweep.parameter && cards.length
    ? [curvesCard("SNR by value", scoreCurves(sweep, done)), cards]
    : cards;
}
