// The jobs of a sweep, ranked by blind SNR as they finish.

import { inFull, submit } from "../job/header.js";
import { idsIn, picker } from "../job/picker.js";
import { active } from "../job/progress.js";
import { qualityCards } from "../job/quality.js";
import { jobTable } from "../job/table.js";
import { query, setTitle } from "../lib/address.js";
import { get, jobPath, poll, post, withQuery } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { decibels, NONE, plain, plural } from "../lib/format.js";
import { refill } from "../lib/listing.js";
import { valueAt } from "../lib/paths.js";
import { button, card, dotted, empty, notice, pageHead } from "../lib/widgets.js";
import { csvButton, curvesCard } from "../plots/cards.js";

const score = (job) => job.blind_snr_db ?? job.reference_snr_db;
const ranked = (jobs) => jobs.toSorted((a, b) => (score(b) ?? -1e9) - (score(a) ?? -1e9));

/** Jobs that have been deleted since are left out. */
export async function loadJobs(ids, signal) {
  const gone = (error) => (error.status === 404 ? null : Promise.reject(error));
  return (await Promise.all(ids.map((id) => get(jobPath(id), {}, signal).catch(gone)))).filter(Boolean);
}

function summary([best, ...others], parameter, reports) {
  if (score(best) == null) return notice("error", "No job of this sweep gave a score. Open one to see why.");
  const [low] = reports.get(best.id).holdout?.interval_db ?? [];
  const close = others.filter((job) => job.blind_snr_db != null && job.blind_snr_db >= low).length;
  const text = [
    h("strong", `Best: ${parameter} ${plain(valueAt(reports.get(best.id).spec, parameter))}. `),
    `It scores ${decibels(score(best))} ${best.blind_snr_db == null ? "against the reference" : "in the blind test"}. `,
    close > 0 && `Its 95% interval also covers ${plural(close, "other value")}. `,
    "The best of several scores on the same hidden traces is a little optimistic.",
  ];
  const actions = [
    best.spec.select?.length > 0 && button("Run the best on all data", () => submit(inFull(best.spec))),
    h("a.button.primary", { href: jobPath(best.id) }, "Open the best"),
  ];
  return h("section.verdict", { "data-level": best.verdict.level, "aria-label": "Verdict" }, h(".words", h("p", text)), h(".row", actions));
}

function scoreCurves(jobs, parameter, reports) {
  const valueOf = (job) => [valueAt(reports.get(job.id).spec, parameter)].flat()[0];
  const numeric = jobs.every((job) => typeof valueOf(job) === "number");
  const sorted = numeric ? jobs.toSorted((a, b) => valueOf(a) - valueOf(b)) : jobs;
  const x = sorted.map((job) => (numeric ? valueOf(job) : plain(valueOf(job))));
  const kinds = [["Blind test", "blind_snr_db"], ["Linear interpolation, blind", "baseline_snr_db", "dash"], ["Against the reference", "reference_snr_db"]];
  const series = kinds.map(([name, key, dash]) => ({ name, dash, points: !dash, x, y: sorted.map((job) => job[key]) }));
  return { labels: [parameter, "SNR (dB)"], series: series.filter(({ y }) => y.some((value) => value != null)), xType: numeric ? "linear" : "category" };
}

export async function show(main, _, signal) {
  setTitle("Sweep");
  const [ids, parameter] = [idsIn("jobs").slice(0, 50), query().get("parameter") ?? "name"];
  let jobs = await loadJobs(ids, signal);
  if (!jobs.length) return fill(main, empty("No jobs in this sweep", "Start a sweep from the job form.", h("a.button.primary", { href: "/new" }, "New job")));
  const reports = new Map();
  const valueOf = (job) => plain(valueAt(job.spec, parameter) ?? valueAt(reports.get(job.id)?.spec, parameter));
  const { column, actions } = picker();
  const columns = () => [
    column, ["Rank", (job, row) => (score(job) == null ? NONE : row + 1), true], [parameter, (job) => h("b", valueOf(job))],
    "name", "status", "blind", "margin", jobs.some((job) => job.spec.reference) && "reference", "time",
  ];
  const rows = () => [[parameter, "Job", "Status", "Blind SNR (dB)", "Linear (dB)", "Against reference (dB)"],
    ...ranked(jobs).map((job) => [valueOf(job), job.name, job.status, job.blind_snr_db, job.baseline_snr_db, job.reference_snr_db])];
  const cancel = button("Cancel the rest", () => Promise.all(jobs.filter(active).map(({ id }) => post(`${jobPath(id)}/cancel`))));
  const [top, body, curves] = [h("div"), h("div"), h(".grid")];
  const again = h("a.button", { href: withQuery("/new", { from: jobs[0].id, parameter, values: jobs.map(valueOf).join(", ") }) }, "Rerun with changes");
  const head = pageHead(h("h1", `Sweep of ${parameter}`), dotted(jobs[0].dataset_name, plural(jobs.length, "job")), cancel, again);
  fill(main, head, top, card("Ranking", [actions, csvButton(rows, "Ranking")], body), curves);

  await poll(() => loadJobs(ids, signal), (now) => {
    jobs = now;
    fill(top, notice("info", `${jobs.filter((job) => !active(job)).length} of ${jobs.length} jobs have ended. The ranking follows them.`));
    refill(body, jobTable(ranked(jobs), columns()));
    return !jobs.some(active);
  }, signal, 700);

  cancel.remove();
  const done = jobs.filter(({ status }) => status === "succeeded");
  await Promise.all(done.map(async ({ id }) => reports.set(id, await get(`${jobPath(id)}/report`, {}, signal))));
  refill(body, jobTable(ranked(jobs), columns()));
  fill(top, summary(ranked(jobs), parameter, reports));
  const blindOnly = (report) => ({ ...report, reference: report.holdout ? null : report.reference });
  const scored = done.map((job) => ({ name: valueOf(job), report: blindOnly(reports.get(job.id)) }));
  return fill(curves, done.length > 0 && curvesCard("SNR by value", scoreCurves(done, parameter, reports)), qualityCards(scored));
}
