// The record of a job: its method, its output file and its whole spec.

import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { flatten } from "../lib/paths.js";
import { card, facts } from "../lib/widgets.js";

const given = (value) => value != null && value.length !== 0;

export const describedFacts = (described) => facts(Object.entries(described ?? {}).filter(([, value]) => given(value)).map(([key, value]) => [words(key), value]));

export function specCard(spec, title = "Settings") {
  const pairs = Object.entries(flatten(spec)).filter(([key, value]) => key !== "name" && given(value));
  return card(title, null, h(".scroll", { tabindex: 0 }, facts(pairs)));
}

export function recordCards({ spec, method, output }) {
  const summary = method.summary && h("p.summary", method.summary);
  return [
    card("What was done", null, h(".scroll", { tabindex: 0 }, summary, describedFacts({ method: method.name, ...output }))),
    specCard(spec, "Settings, with all defaults"),
  ];
}
