// One job: its progress, then its verdict, sections, spectra and scores.

import { reviewCard } from "../editing/review.js";
import { recordCards, specCard } from "../job/details.js";
import { methodCards } from "../job/figures.js";
import { describedJob } from "../job/header.js";
import { loadResult } from "../job/load.js";
import { chooseDifference, differenceChoices, jobPanels } from "../job/panels.js";
import { active, progressBar, progressText } from "../job/progress.js";
import { qualityCards } from "../job/quality.js";
import { uncertaintyCard } from "../job/uncertainty.js";
import { verdict } from "../job/verdict.js";
import { query, remember, setTitle } from "../lib/address.js";
import { get, jobPath, patch, poll, post, PREFIX, withQuery } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { button, card, message, notice, select, toast } from "../lib/widgets.js";
import { fanOf } from "../plots/fan.js";
import { loadPlotly } from "../plots/plotly.js";
import { findingCards } from "../survey/findings.js";
import { jobTabs, showsStacks, stackViews } from "../survey/stacks.js";
import { velocityCard } from "../survey/velocities.js";
import { withLabels } from "../trust/labels.js";
import { pointerOverlay } from "../workbench/pointer.js";
import { linkedSpectra } from "../workbench/spectra.js";
import { viewQuery } from "../workbench/state.js";
import { workbench } from "../workbench/workbench.js";

function notesCard(job) {
  const status = h("span.muted", { role: "status" });
  const text = h("textarea", {
    "aria-label": "Notes on this job",
    maxlength: 10000,
    placeholder: "What you tried, what you saw. The whole team sees it.",
    value: job.notes,
  });
  text.addEventListener("input", () => fill(status, "Not saved"));
  async function save() {
    await patch(jobPath(job.id), { notes: text.value });
    fill(status, "Saved");
  }
  text.addEventListener("change", () => save().catch((error) => toast(error.message)));
  return card("Notes", [status, button("Save notes", save)], text);
}

async function follow(main, job, signal) {
  const [bar, text] = [progressBar(job.progress), h("p", { role: "status" }, progressText(job))];
  const cancel = button("Cancel job", () => post(`${jobPath(job.id)}/cancel`));
  fill(
    main,
    describedJob(job),
    h(
      "section.card.running",
      { "aria-label": "Progress" },
      h(".row.spread", text, cancel),
      bar,
      h("p.muted", "The result opens here when it is ready. You can leave this page; the job goes on."),
    ),
    h(".grid", specCard(job.spec)),
  );
  loadPlotly().catch(() => {}); // Only a head start; whatever draws first reports a failure.
  return poll(
    () => get(jobPath(job.id), {}, signal),
    (now) => {
      bar.value = now.progress;
      fill(text, progressText(now));
      return !active(now);
    },
    signal,
  );
}

function showEnded(main, job) {
  const cause =
    job.status === "failed"
      ? notice("error", h("div", h("strong", "This job failed. "), withLabels(message(job.error))))
      : notice("info", "This job was cancelled, so it has no result.");
  fill(main, describedJob(job), cause, h(".grid", specCard(job.spec), notesCard(job)));
}

/** What needs the traces themselves: {bench, cards, traces, uncertainty, exportUrl}. */
function views(job, report, layout, signal) {
  const base = `${jobPath(job.id)}/views`;
  let difference = chooseDifference(layout.layers, query().get("difference"), report.holdout);
  const panels = () => jobPanels(base, difference);
  const choice = select(
    differenceChoices(layout.layers),
    difference,
    (layer) => {
      remember({ difference: (difference = layer) });
      bench.change(bench.state.panel === null ? {} : { panel: 2 });
    },
    { "aria-label": "Kind of difference" },
  );
  const names = () =>
    panels().map((panel, index) => ({ ...panel, button: index === 2 ? "Difference" : panel.name }));
  const bench = workbench({
    layout,
    panels: names,
    map: { base, layer: "output" },
    title: job.name,
    lead: jobTabs(job, layout),
    extras: choice,
    overlays: [pointerOverlay(({ pointed }) => pointed)],
    signal,
  });
  const exportUrl = () =>
    withQuery(`${PREFIX}${base}/qc`, {
      ...viewQuery(bench.state),
      across: bench.state.across,
      along: bench.state.along,
      layer: difference,
      display: location.search.slice(1),
    });
  return {
    bench,
    exportUrl,
    cards: linkedSpectra(bench, panels, signal, () => fanOf(report)),
    traces: { bench, layout, base },
    uncertainty: layout.uncertainty && uncertaintyCard(bench, layout, base, report.uncertainty, signal),
  };
}

async function showResult(main, job, signal) {
  const { report, layout, lost } = await loadResult(job, signal);
  const parts = showsStacks(layout)
    ? await stackViews(job, jobTabs(job, layout), signal)
    : layout && views(job, report, layout, signal);
  fill(
    main,
    h(
      parts ? ".first-screen" : ".stack",
      describedJob(job, parts?.exportUrl),
      verdict(report),
      parts?.bench ?? notice("info", `There are no sections, but the output and the scores remain. ${lost}`),
    ),
    parts?.cards,
    reviewCard(job, report, parts?.traces),
    findingCards(job, report, signal),
    h(".grid", qualityCards([{ name: job.name, report }]), parts?.uncertainty),
    h(".grid", velocityCard(report), methodCards(report.method)),
    h(".grid", recordCards(report), notesCard(job)),
  );
}

export async function show(main, id, signal) {
  let job = await get(jobPath(id), {}, signal);
  setTitle(job.name);
  if (active(job)) job = await follow(main, job, signal);
  if (job.status === "succeeded") await showResult(main, job, signal);
  else showEnded(main, job);
}
