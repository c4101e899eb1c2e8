// The fields of a spec that name datasets.

import { h } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { select } from "../lib/widgets.js";
import { fieldset, leaf } from "./fields.js";

export function datasetField(key, schema, value, datasets, none) {
  const repeated = (name) => datasets.filter((other) => other.name === name).length > 1;
  const options = datasets.map(({ id, name, created_at: made }) => [
    id,
    repeated(name) ? `${name} (${moment(made)})` : name,
  ]);
  // A dataset that has gone stays in the list, so that no other takes its place unnoticed.
  for (const id of [value ?? []].flat())
    if (!options.some(([known]) => known === id)) options.push([id, `${id} (not available)`]);
  if (schema.type !== "array") {
    const control = select([["", none], ...options], value);
    return leaf(key, schema, Object.assign(control, { read: () => control.value || undefined }));
  }
  const boxes = options.map(([id]) =>
    h("input", { type: "checkbox", value: id, checked: value?.includes(id) }),
  );
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const list = h(
    ".scroll.ticks",
    options.map(([, text], index) => h("label.check", boxes[index], h("span.name", text))),
  );
  return fieldset(key, schema, () => (ticked().length ? ticked() : undefined), list);
}

/** The header names that the schema lists, to suggest where a key is typed. */
export function headerKeys(schema) {
  const names = (part) =>
    part instanceof Object
      ? [...(part.enum ?? []), ...(part.examples ?? []), ...(part.anyOf ?? []).flatMap(names)]
      : [];
  const key = schema.$defs.AxisSpec.properties.key;
  return [...new Set(names(key).filter((name) => typeof name === "string"))];
}
