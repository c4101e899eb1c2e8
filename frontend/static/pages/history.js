// The team's jobs.

import { exampleButton } from "../dataset/dropzone.js";
import { picker } from "../job/picker.js";
import { active } from "../job/progress.js";
import { jobTable } from "../job/table.js";
import { query, setTitle } from "../lib/address.js";
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { listing } from "../lib/listing.js";
import { empty, pageHead } from "../lib/widgets.js";

const STATUSES = ["succeeded", "running", "queued", "failed", "cancelled"];

export async function show(main, _, signal) {
  setTitle("Jobs");
  const [schema, datasets] = await Promise.all([
    get("/spec/schema", {}, signal),
    get("/datasets", { limit: 100 }, signal),
  ]);
  const names = new Map(datasets.items.map(({ id, name }) => [id, name]));
  if (query().has("dataset") && !names.has(query().get("dataset")))
    names.set(query().get("dataset"), query().get("dataset"));
  const filters = [
    { key: "q", label: "Search" },
    { key: "status", label: "Status", options: STATUSES.map((status) => [status, words(status)]) },
    {
      key: "method",
      label: "Method",
      options: Object.keys(schema.properties.method.discriminator.mapping).map((name) => [name, name]),
    },
    { key: "dataset", label: "Dataset", options: [...names] },
    { key: "owner", label: "Owner" },
  ];
  const { column, actions } = picker({ ranking: true });
  const render = (jobs, filtered) => {
    if (jobs.length)
      return jobTable(jobs, [
        column,
        "name",
        "dataset",
        "method",
        "status",
        "blind",
        "margin",
        "time",
        "owner",
        "created",
      ]);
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
      pageHead(h("h1", "Jobs"), null, actions),
      listing({ path: "/jobs", filters, render, busy: active, signal }),
    ),
  );
}
