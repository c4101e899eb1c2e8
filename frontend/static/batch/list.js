// The team's presets, and the batches that have been run.

import { active } from "../job/progress.js";
import { reopen, setTitle } from "../lib/address.js";
import { batchPath, getAll, remove, withQuery } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { listing } from "../lib/listing.js";
import { badge, button, card, empty, pageHead, table } from "../lib/widgets.js";
import { ask } from "./dialog.js";
import { stepsText } from "./steps.js";
import { tally } from "./tally.js";

const named = (name, href, notes) =>
  h("div", h("a.name", { href, title: name }, name), notes && h("p.name.muted", { title: notes }, notes));

function presetRow({ id, name, notes, steps, owner }) {
  const href = withQuery("/chain", { preset: id });
  const question = h("p", `Delete “${name}” for the whole team? Its batches and jobs stay.`);
  const deletion = () =>
    ask("Delete preset", question, "Delete", () => remove(`/presets/${id}`).then(reopen));
  const actions = h(
    ".row.end",
    h("a", { href, "aria-label": `Run or change ${name}` }, "Run or change"),
    button("Delete…", deletion, ".quiet", { "aria-label": `Delete ${name}` }),
  );
  return [named(name, href, notes), stepsText(steps), h("span.name", owner), actions];
}

function batchTable(batches, filtered) {
  if (!batches.length)
    return filtered
      ? empty("No batch matches", "Change the search.")
      : empty("No batches yet", "Run steps or a preset on several datasets, and they are followed here.");
  const row = (batch) => [
    named(batch.name, batchPath(batch.id)),
    stepsText(batch.steps),
    h("span.row", badge(batch.status), batch.poor > 0 && badge("poor", `${batch.poor} poor`)),
    tally(batch),
    h("span.name", batch.owner),
    moment(batch.created_at),
  ];
  return table(["Batch", "Steps", "Status", "Datasets", "Owner", "Submitted"], batches.map(row));
}

export async function show(main, _, signal) {
  setTitle("Batches");
  const presets = await getAll("/presets", {}, signal);
  const filters = [
    { key: "q", label: "Search" },
    { key: "owner", label: "Owner" },
  ];
  const presetTable = presets.length
    ? table(["Preset", "Steps", "Owner", ""], presets.map(presetRow))
    : h("p.muted", "None yet. Save steps as a preset from a job's More menu, or under Run steps.");
  fill(
    main,
    h(
      ".narrow",
      pageHead(h("h1", "Batches"), null, h("a.button.primary", { href: "/chain" }, "Run steps")),
      card("Presets", null, presetTable),
      listing({ path: "/batches", filters, render: batchTable, busy: active, signal }),
    ),
  );
}
