// The keys of a spec that need more than their schema says: velocities, edit lists, noise and the target.

import { ACTIONS, fileButton, joined, listButtons, parseSelection, selectionText } from "../editing/lists.js";
import { getAll, send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { select } from "../lib/widgets.js";
import { field, fieldset, group, leaf, readAll } from "./fields.js";
import { inputFor } from "./inputs.js";
import { armsOf, choicesOf } from "./schema.js";

const announce = (element) => element.dispatchEvent(new Event("change", { bubbles: true }));
const objectArm = (schema, { root }) => armsOf(schema, root).find((arm) => arm.properties);

/** A list of what the service stores under `path`. `load()` fills it; what is chosen stays if it has gone. */
function storedChoice(path, value, none) {
  const control = select([["", none], ...(value ? [[value, "…"]] : [])], value);
  async function load(chosen = control.value) {
    // A preplot has headers but no samples, so its scan fails, and yet it serves as a target.
    const items = (await getAll(path)).filter(({ status, file }) => status !== "failed" || file);
    const options = items.map(({ id, name, created_at: made }) => [id, `${name} (${moment(made)})`]);
    if (chosen && !items.some(({ id }) => id === chosen)) options.push([chosen, `${chosen} (not available)`]);
    fill(
      control,
      [["", none], ...options].map(([id, text]) => h("option", { value: id }, text)),
    );
    control.value = chosen;
  }
  return Object.assign(control, { load, read: () => control.value || undefined });
}

function targetField(key, schema, value) {
  const control = storedChoice("/datasets", value, "None");
  const description = "A dataset whose headers say which traces to make: one for each, in its order.";
  control.load().catch(() => {}); // The page's own requests report a service that does not answer.
  return leaf(key, { ...schema, description }, control);
}

function velocityFileField(key, schema, value) {
  const control = storedChoice("/velocities", value, "Choose…");
  async function upload(file) {
    const answer = await send("POST", "/velocities", { query: { name: file.name }, body: file });
    await control.load((await answer.json()).id);
    announce(control);
  }
  const element = leaf(key, schema, control);
  control.after(...fileButton("Upload…", upload));
  element.classList.add("double");
  return element;
}

const NMO_CHOICES = [
  ["", "Estimated, where that helps"],
  ["file", "From a file"],
  ["function", "One function"],
  ["auto", "Always estimated"],
  ["none", "None"],
];
const NMO_KEYS = {
  file: ["file", "columns", "time_unit", "velocity_unit"],
  function: ["times_ms", "velocities", "velocity_unit"],
};

function nmoField(key, schema, value, context) {
  const { properties } = objectArm(schema, context);
  const make = (name) => [name, field(`${key}.${name}`, properties[name], value?.[name], context)];
  const fields = Object.fromEntries(Object.keys(properties).map(make));
  const used = () => (NMO_KEYS[choice.value] ?? []).map((name) => [name, fields[name]]);
  function show() {
    for (const item of Object.values(fields)) item.hidden = true;
    for (const [, item] of used()) item.hidden = false;
    if (choice.value === "file") fields.file.control.load().catch(() => {});
  }
  const first = value instanceof Object ? (value.file ? "file" : "function") : value;
  const choice = select(NMO_CHOICES, first, show);
  show();
  // An empty object is refused by the service, where no key at all would mean the default.
  const read = () =>
    NMO_KEYS[choice.value] ? (readAll(Object.fromEntries(used())) ?? {}) : choice.value || undefined;
  const source = leaf(`${key}.source`, { title: "Source of velocities" }, choice);
  const description = "Reflections are flattened for the solve, and restored after it.";
  return fieldset(key, { ...schema, description }, read, h(".fields", source, Object.values(fields)));
}

/** A selection on each line. One that cannot be read goes on as text, so that the service refuses it. */
function selectionsField(key, { title }, value) {
  const text = h("textarea.code", { rows: 3, spellcheck: "false", wrap: "off" });
  const lines = () => text.value.split("\n").filter((line) => line.trim());
  text.write = (list) => {
    text.value = (list ?? [])
      .map((entry) => (entry instanceof Object ? selectionText(entry) : entry))
      .join("\n");
  };
  text.read = () => (lines().length ? lines().map((line) => parseSelection(line) ?? line) : undefined);
  text.problem = () => {
    const wrong = lines().find((line) => !parseSelection(line));
    return wrong && `“${wrong}” is not a list of keys with values, as in: field_record 106, channel 20 to 24`;
  };
  text.write(value);
  return leaf(key, { title }, text);
}

function editField(key, schema, value, context) {
  const arm = objectArm(schema, context);
  const others = group(key, arm, value, context, ACTIONS);
  const make = (action) => selectionsField(`${key}.${action}`, arm.properties[action], value?.[action]);
  const lists = Object.fromEntries(ACTIONS.map((action) => [action, make(action)]));
  const current = () => readAll(lists) ?? {};
  function add(imported) {
    const all = joined(current(), imported);
    for (const action of ACTIONS) lists[action].control.write(all[action]);
    announce(others);
  }
  const read = () => (others.read() || readAll(lists)) && { ...others.read(), ...current() };
  const description =
    "Killed traces are estimated anew; kept ones are left alone by the search. A selection on each line, as " +
    "in “field_record 106, channel 20 to 24”. To pick traces in a section, use the dataset's page.";
  const body = [others, h(".fields", Object.values(lists)), h(".row", listButtons(current, add, "trace"))];
  return fieldset(key, { ...schema, description }, read, body);
}

/** Even the default kind must be named, since no `noise` at all means that nothing is removed. */
function noiseField(key, schema, value, context) {
  const arm = objectArm(schema, context);
  const limits = group(key, arm, value, context, ["kind"]);
  const kinds = choicesOf(arm.properties.kind).map((kind) => [kind, kind.replace("_", " ")]);
  const show = () => {
    limits.hidden = !kind.value;
  };
  const kind = select(
    [["", "nothing"], ...kinds],
    value && (value.kind ?? arm.properties.kind.default),
    show,
  );
  show();
  const read = () => (kind.value ? { kind: kind.value, ...limits.read() } : undefined);
  const choice = Object.assign(leaf(`${key}.kind`, arm.properties.kind, kind), { className: "field double" });
  return fieldset(key, schema, read, h(".fields", choice), limits);
}

function rangeField(key, schema, value, context) {
  return leaf(key, schema, Object.assign(inputFor(schema, value, context), { placeholder: "from, to" }));
}

const RANGES = ["read.time_ms", "noise.frequency_hz", "noise.time_ms", "noise.offset", "noise.velocity"];

/** The maker of a dotted key's field, if it has one of its own. */
export const specialField = (key) =>
  new Map([
    ["geometry.target", targetField],
    ["nmo", nmoField],
    ["nmo.file", velocityFileField],
    ["edit", editField],
    ["noise", noiseField],
    ...RANGES.map((range) => [range, rangeField]),
  ]).get(key);
