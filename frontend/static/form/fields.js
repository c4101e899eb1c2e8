// Form fields made from the spec's schema. A field is an element with `read()` and a dotted `data-key`.
// `context` is {root: the whole schema, headerKeys: names to suggest}.

import { fill, h, uniqueId } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { button, message, select } from "../lib/widgets.js";
import { inputFor } from "./inputs.js";
import { armsOf, choicesOf, helpText, isHeaderKey, resolve } from "./schema.js";
import { specialField } from "./special.js";

const LAST = ["fmin_hz", "fmax_hz"]; // Every method has them; its own settings come first.

const titleOf = (schema, key) => schema.title ?? words(key.split(".").at(-1));
const help = (text) => text && h("p.help", { id: uniqueId() }, helpText(text));
const problemLine = () => h("p.problem", { id: uniqueId(), role: "alert" });
const changed = (element) => element.dispatchEvent(new Event("change", { bubbles: true }));

export function setProblem(element, text) {
  fill(element.querySelector(":scope > .problem"), text && message(text));
  element.control?.setAttribute("aria-invalid", Boolean(text));
}

/** A control with its label, unit, help and a place for its error. */
export function leaf(key, schema, control) {
  const [text, problem] = [help(schema.description), problemLine()];
  control.id ||= uniqueId();
  control.setAttribute("aria-describedby", [problem.id, text?.id].filter(Boolean).join(" "));
  const label = h("label", { for: control.id, title: helpText(schema.description) }, titleOf(schema, key));
  const unit = schema.unit && h("span.unit", schema.unit);
  const body =
    control.type === "checkbox" ? h(".check", control, label) : [label, h(".entry", control, unit)];
  const element = h(".field", { "data-key": key }, body, control.extra, problem, text);
  control.addEventListener("change", () => setProblem(element, control.problem?.()));
  return Object.assign(element, { control, read: control.read });
}

/** The values of named fields; undefined if none is given. */
export function readAll(fields) {
  const given = Object.entries(fields)
    .map(([name, item]) => [name, item.read()])
    .filter(([, value]) => value !== undefined);
  return given.length ? Object.fromEntries(given) : undefined;
}

/** The fields of an object, side by side. */
export function group(key, arm, value, context, skip = []) {
  const names = Object.keys(arm.properties).filter((name) => !skip.includes(name));
  names.sort((a, b) => LAST.includes(a) - LAST.includes(b));
  const make = (name) =>
    field(`${key}.${name}`, arm.properties[name], value?.[name], context, arm.required?.includes(name));
  const fields = Object.fromEntries(names.map((name) => [name, make(name)]));
  return Object.assign(h(".fields", Object.values(fields)), { read: () => readAll(fields) });
}

export function fieldset(key, schema, read, ...content) {
  const element = h(
    "fieldset.field",
    { "data-key": key },
    h("legend", titleOf(schema, key)),
    help(schema.description),
    content,
    problemLine(),
  );
  return Object.assign(element, { read });
}

/** A list of objects, a row each. */
function rows(key, schema, arm, item, value, context) {
  const list = h(".rows");
  const noun = helpText(item.title ?? "row")
    .replace(/Spec$/, "")
    .toLowerCase();
  const read = () => [...list.children].map((row) => row.read() ?? {});
  const rebuild = (values) => {
    fill(
      list,
      values.map((entry, index) => {
        const fields = group(`${key}.${index}`, item, entry, context);
        const drop = button("×", () => edit(read().toSpliced(index, 1)), ".quiet", {
          "aria-label": `Remove ${noun} ${index + 1}`,
        });
        const attributes = {
          "data-key": `${key}.${index}`,
          role: "group",
          "aria-label": `${words(noun)} ${index + 1}`,
        };
        return Object.assign(h(".entry-row", attributes, fields, drop, problemLine()), { read: fields.read });
      }),
    );
    add.hidden = values.length >= arm.maxItems;
  };
  const edit = (values) => {
    rebuild(values);
    (list.lastChild?.querySelector("input") ?? add).focus();
    changed(list);
  };
  const add = button(`Add ${noun}`, () => edit([...read(), {}]), ".quiet");
  rebuild(value ?? []);
  const given = () => read().filter((entry) => Object.keys(entry).length);
  return Object.assign(
    fieldset(key, schema, () => (given().length ? given() : undefined), list, add),
    { rebuild },
  );
}

/** One of several objects, told apart by a property: the method. Each keeps what was typed into it. */
function union(key, schema, value, context) {
  const { propertyName: tag, mapping } = schema.discriminator;
  const arms = new Map(
    schema.oneOf
      .map((arm) => resolve(arm, context.root))
      .map((arm) => [choicesOf(arm.properties[tag])[0], arm]),
  );
  const given = typeof value === "string" ? { [tag]: value } : value;
  const first = given?.[tag] in mapping ? given[tag] : (schema.default?.[tag] ?? [...arms.keys()][0]);
  const [groups, body, about] = [new Map(), h("div"), h("p.about")];
  const choose = (name) => {
    if (!groups.has(name))
      groups.set(name, group(key, arms.get(name), name === first ? given : null, context, [tag]));
    fill(about, helpText(arms.get(name).description));
    fill(body, groups.get(name));
  };
  const choice = select(
    [...arms.keys()].map((name) => [name, name]),
    first,
    choose,
  );
  choose(first);
  const element = h(
    ".field.union",
    { "data-key": key },
    h(".choice", leaf(`${key}.${tag}`, { title: titleOf(schema, key) }, choice), about),
    body,
    problemLine(),
  );
  return Object.assign(element, {
    read: () => ({ [tag]: choice.value, ...groups.get(choice.value).read() }),
  });
}

/** An object, or a word in its place, such as the window's "whole". */
function objectOrWord(key, schema, arm, word, value, context) {
  const fields = group(key, arm, value, context);
  const box = h("input", {
    type: "checkbox",
    checked: value === word,
    onchange: () => (fields.hidden = box.checked),
  });
  fields.hidden = box.checked;
  return fieldset(
    key,
    schema,
    () => (box.checked ? word : fields.read()),
    fields,
    h("label.check", box, words(word)),
  );
}

export function field(key, given, value, context, required = false) {
  const schema = resolve(given, context.root);
  const arms = armsOf(schema, context.root);
  if (specialField(key)) return specialField(key)(key, schema, value, context);
  if (schema.discriminator) return union(key, schema, value, context);
  const object = !isHeaderKey(arms) && arms.find((arm) => arm.properties);
  if (object && arms.length > 1)
    return objectOrWord(key, schema, object, arms.map(choicesOf).find(Boolean)[0], value, context);
  if (object) {
    const fields = group(key, object, value, context);
    return fieldset(key, schema, fields.read, fields);
  }
  const items = arms[0].items ? armsOf(arms[0].items, context.root) : [];
  if (items.length === 1 && items[0].properties) return rows(key, schema, arms[0], items[0], value, context);
  return leaf(
    key,
    { ...(arms.length === 1 && arms[0]), ...schema },
    inputFor(schema, value, context, required),
  );
}

/** Puts each of the error's messages beside the nearest field in `form`; returns those that found none. */
export function showProblems(form, error) {
  const fields = [...form.querySelectorAll("[data-key]")];
  for (const item of fields) setProblem(item, null);
  if (!error) return [];
  const problems = error.errors?.length ? error.errors : [{ key: "", message: error.message }];
  return problems.flatMap(({ key, message: text }) => {
    const near = fields.filter(({ dataset }) => `${key}.`.startsWith(`${dataset.key}.`)).at(-1);
    if (!near || near.closest("[hidden]")) return [key ? `${key}: ${text}` : text];
    setProblem(near, text);
    near.closest("details")?.setAttribute("open", "");
    return [];
  });
}
