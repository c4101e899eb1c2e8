// The record of a job: its method, its output file and its whole spec.

import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { flatten } from "../lib/paths.js";
import { card, facts, message } from "../lib/widgets.js";

const given = (value) => value != null && value.length !== 0;

export const describedFacts = (described) =>
  facts(
    Object.entries(described ?? {})
      .filter(([, value]) => given(value))
      .map(([key, value]) => [words(key), value]),
  );

export function specCard(spec, title = "Settings") {
  const pairs = Object.entries(flatten(spec)).filter(([key, value]) => key !== "name" && given(value));
  return card(title, null, h(".scroll", { tabindex: 0 }, facts(pairs)));
}

export function recordCards({ spec, method, output }) {
  const points = [method.summary, ...output.notes].filter(Boolean).map((text) => h("li", message(text)));
  return [
    card("What was done", null, h(".scroll", { tabindex: 0 }, h("ul.points", points))),
    specCard(spec, "Settings, with all defaults"),
  ];
}
