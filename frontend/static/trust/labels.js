// Messages name a setting by its spec key. On a page they should use the words of the form.

import { armsOf, choicesOf } from "../form/schema.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";

/** Each setting as {path, titles}, and every value that the form offers as a choice. */
function walk(schema, root, path, titles, found) {
  for (const arm of armsOf(schema, root)) {
    for (const choice of choicesOf(arm) ?? []) found.values.add(choice);
    const inner = [...(arm.oneOf ?? []), arm.items].filter(Boolean);
    for (const each of inner) walk(each, root, path, titles, found);
    for (const [key, property] of Object.entries(arm.properties ?? {})) {
      if (key === "steps") continue;
      const setting = { path: [...path, key], titles: [...titles, property.title ?? key] };
      found.settings.push(setting);
      walk(property, root, setting.path, setting.titles, found);
    }
  }
  return found;
}

/** A function from a key to its label, or to undefined. A key may leave out the start of its path. */
export function labelsOf(schema) {
  const { settings, values } = walk(schema, schema, [], [], { settings: [], values: new Set() });
  return (key) => {
    const exact = settings.find(({ path }) => path.join(".") === key);
    if (exact) return exact.titles.at(-1);
    if (values.has(key)) return undefined; // a method, or a header word
    const ending = settings.filter(({ path }) => `.${path.join(".")}`.endsWith(`.${key}`));
    return (ending.find(({ path }) => path[0] === "method") ?? ending[0])?.titles.at(-1);
  };
}

/** The exported QC page has no service to ask, and carries the schema itself. */
async function loadLabels() {
  const exported = document.getElementById("qc");
  return labelsOf(exported ? (JSON.parse(exported.textContent).schema ?? {}) : await get("/spec/schema"));
}

let labels;

/** Rewords the keys that `element` sets as code, once the labels are there. Until then the keys stand. */
export function withLabels(element) {
  const keys = element ? [...element.querySelectorAll("code")] : [];
  if (!keys.length) return element;
  labels ??= loadLabels();
  const reword = (labelOf) => {
    for (const code of keys) {
      const label = labelOf(code.textContent);
      if (label) code.replaceWith(h("span", { title: `In a spec: ${code.textContent}` }, `“${label}”`));
    }
  };
  labels.then(reword, () => {
    labels = undefined;
  });
  return element;
}
