// The jobs of a sweep, ranked by expected SNR as they finish.

import { loadJobs, loadReport } from "../job/load.js";
import { idsIn, picker } from "../job/picker.js";
import { active } from "../job/progress.js";
import { rankingCards, rankingRows, rankingTable, rankingVerdict, valueOf } from "../job/ranking.js";
import { query, setTitle } from "../lib/address.js";
import { jobPath, poll, post, withQuery } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { plural } from "../lib/format.js";
import { refill } from "../lib/listing.js";
import { differences } from "../lib/paths.js";
import { button, card, dotted, empty, notice, pageHead } from "../lib/widgets.js";
import { csvButton } from "../plots/cards.js";

/** For jobs picked from the history: the setting in which they differ, if there is only one. */
function sweptKey(jobs) {
  const keys = differences(jobs.map(({ spec }) => spec)).map(([key]) => key);
  return keys.length === 1 ? keys[0] : null;
}

function head(sweep, cancel) {
  const { parameter, jobs } = sweep;
  const values = jobs.map((job) => valueOf(sweep, job)).join(", ");
  const again = h(
    "a.button",
    { href: withQuery("/new", { from: jobs[0].id, parameter, values }) },
    "Rerun with changes",
  );
  const meta = dotted(...new Set(jobs.map((job) => job.dataset_name)), plural(jobs.length, "job"));
  return pageHead(
    h("h1", parameter ? `Sweep of ${parameter}` : "Jobs by expected SNR"),
    meta,
    cancel,
    parameter && again,
  );
}

export async function show(main, _, signal) {
  setTitle("Sweep");
  const load = () => loadJobs(idsIn("jobs"), signal);
  const sweep = { jobs: await load(), reports: new Map() };
  if (!sweep.jobs.length) {
    const start = h("a.button.primary", { href: "/new" }, "New job");
    return fill(main, empty("No jobs in this sweep", "Start a sweep from the job form.", start));
  }
  sweep.parameter = query().get("parameter") || sweptKey(sweep.jobs);
  const { column, actions } = picker();
  const stop = ({ id }) => post(`${jobPath(id)}/cancel`);
  const cancel = button("Cancel the rest", () => Promise.all(sweep.jobs.filter(active).map(stop)));
  const [top, body, curves] = [h("div"), h("div"), h(".grid")];
  const csv = csvButton(() => rankingRows(sweep), "Ranking");
  fill(main, head(sweep, cancel), top, card("Ranking", [actions, csv], body), curves);

  function follow(jobs) {
    sweep.jobs = jobs;
    const ended = jobs.filter((job) => !active(job)).length;
    fill(top, notice("info", `${ended} of ${jobs.length} jobs have ended. The ranking follows them.`));
    refill(body, rankingTable(sweep, column));
    return ended === jobs.length;
  }
  await poll(load, follow, signal, 700);

  cancel.remove();
  const done = sweep.jobs.filter(({ status }) => status === "succeeded");
  await Promise.all(done.map(async (job) => sweep.reports.set(job.id, await loadReport(job, signal))));
  refill(body, rankingTable(sweep, column));
  fill(top, rankingVerdict(sweep));
  return fill(curves, rankingCards(sweep));
}
