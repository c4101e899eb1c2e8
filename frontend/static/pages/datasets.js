// All datasets.

import { dropzone } from "../dataset/dropzone.js";
import { datasetTable } from "../dataset/table.js";
import { setTitle } from "../lib/address.js";
import { fill, h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { listing } from "../lib/listing.js";
import { empty, pageHead } from "../lib/widgets.js";

const FILTERS = [
  { key: "q", label: "Search" },
  {
    key: "status",
    label: "Status",
    options: ["ready", "scanning", "needs_input", "failed"].map((status) => [status, words(status)]),
  },
  { key: "owner", label: "Owner" },
];

function render(datasets, filtered) {
  if (datasets.length) return datasetTable(datasets);
  return filtered
    ? empty("No dataset matches", "Change the search or the filters.")
    : empty("No data yet", "Uploaded files are listed here.");
}

export function show(main, _, signal) {
  setTitle("Data");
  const list = listing({
    path: "/datasets",
    filters: FILTERS,
    render,
    busy: ({ status }) => status === "scanning",
    signal,
  });
  fill(main, h(".narrow", pageHead(h("h1", "Data")), dropzone(false), list));
}
