// The team's jobs.

import { exampleButton } from "../dataset/dropzone.js";
import { picker } from "../job/picker.js";
import { active } from "../job/progress.js";
import { COLUMNS, jobTable } from "../job/table.js";
import { query, setTitle } from "../lib/address.js";
import { batchPath, get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { listing } from "../lib/listing.js";
import { empty, pageHead } from "../lib/widgets.js";

const STATUSES = ["succeeded", "running", "queued", "failed", "cancelled"];

const SHOWN = ["name", "dataset", "method", "status", "expected", "blind", "margin", "time", "owner", "created"];

/** A column whose heading sorts the whole history by it. Numbers start with the highest, words with A. */
function sortable(key, set) {
  const [title, ...rest] = COLUMNS[key];
  if (key === "margin") return key;
  const order = (query().get("sort") ?? "created") === key ? (query().get("order") ?? "desc") : null;
  const first = rest[1] || key === "created" ? "desc" : "asc";
  const onclick = () => set({ sort: key, order: { asc: "desc", desc: "asc" }[order] ?? first });
  return [h("button.sorter", { type: "button", "data-order": order, title: "Sort", onclick }, title), ...rest];
}

export async function show(main, _, signal) {
  setTitle("Jobs");
  const [schema, datasets, tags] = await Promise.all([
    get("/spec/schema", {}, signal),
    get("/datasets", { limit: 100 }, signal),
    get("/tags", {}, signal),
  ]);
  const names = new Map(datasets.items.map(({ id, name }) => [id, name]));
  if (query().has("dataset") && !names.has(query().get("dataset")))
    names.set(query().get("dataset"), query().get("dataset"));
  const tagNames = new Set([...Object.keys(tags), ...query().getAll("tag")]);
  const filters = [
    { key: "q", label: "Search" },
    { key: "status", label: "Status", options: STATUSES.map((status) => [status, words(status)]) },
    {
      key: "method",
      label: "Method",
      options: Object.keys(schema.properties.method.discriminator.mapping).map((name) => [name, name]),
    },
    { key: "dataset", label: "Dataset", options: [...names] },
    { key: "tag", label: "Tag", options: [...tagNames].map((tag) => [tag, tag]) },
    { key: "owner", label: "Owner" },
    { key: "since", label: "From", time: "00:00:00" },
    { key: "until", label: "To", time: "23:59:59.999" },
    ...["batch", "sort", "order"].map((key) => ({ key })),
  ];
  const batch = query().get("batch");
  const ofBatch = batch && ["of ", h("a", { href: batchPath(batch) }, "one batch")];
  const { column, actions } = picker({ ranking: true });
  const render = (jobs, filtered, set) => {
    if (jobs.length) return jobTable(jobs, [column, ...SHOWN.map((key) => sortable(key, set))]);
    if (filtered) return empty("No job matches", "Change the search or the filters.");
    return empty(
      "No jobs yet",
      "Upload a file and run a job on it, or start with the example.",
      h("a.button", { href: "/" }, "Upload a file"),
      exampleButton(".primary"),
    );
  };
  fill(
    main,
    h(
      ".narrow.roomy",
      pageHead(h("h1", "Jobs"), ofBatch, actions),
      listing({ path: "/jobs", filters, render, busy: active, signal }),
    ),
  );
}
