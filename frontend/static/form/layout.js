// The fields of a whole job, and their places on the form. A key that is not named here gets one too.

import { h } from "../lib/dom.js";
import { card } from "../lib/widgets.js";
import { datasetField } from "./datasets.js";
import { field } from "./fields.js";

const DATA = ["dataset", "name", "reference"];
const CONDITIONING = ["nmo", "edit", "statics", "balance", "noise"];
const FOLDED = ["geometry", "read", "output", "training"];
const ELSEWHERE = ["select", "steps"]; // The trial has the one, and the page of chains the other.

const hasHoles = ({ geometry }) => geometry?.counts.dead + geometry?.counts.absent > 0;

export function makeFields(context, spec, datasets) {
  const { properties } = context.root;
  const special = {
    dataset: () =>
      datasetField(
        "dataset",
        { title: "Dataset" },
        spec.dataset ?? (datasets.find(hasHoles) ?? datasets[0]).id,
        datasets,
        "Choose…",
      ),
    reference: () => datasetField("reference", properties.reference, spec.reference, datasets, "None"),
    training: () => datasetField("training", properties.training, spec.training, datasets),
  };
  const keys = [...new Set([...DATA, ...Object.keys(properties)])].filter((key) => !ELSEWHERE.includes(key));
  return Object.fromEntries(
    keys.map((key) => [key, special[key]?.() ?? field(key, properties[key], spec[key], context)]),
  );
}

export function arrange(fields, { properties }) {
  const placed = [...DATA, ...CONDITIONING, ...FOLDED, "method", "window"];
  const rest = Object.keys(fields).filter((key) => !placed.includes(key));
  const pick = (keys) => keys.map((key) => fields[key]);
  const folded = (key) => {
    const summary = h("summary", properties[key].title);
    return h("details.fold", { open: fields[key].read() !== undefined }, summary, fields[key]);
  };
  return [
    card("Data", null, h(".fields", pick(DATA))),
    h("section.card.folds", { "aria-label": "Before the solve" }, CONDITIONING.map(folded)),
    card("Solver", null, fields.method, fields.window),
    card("Output and test", null, h(".fields", pick(rest))),
    h("section.card.folds", { "aria-label": "More settings" }, FOLDED.map(folded)),
  ];
}
