// The lists of a spec's `edit`: as text for people, and as CSV files.

import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fileName, save } from "../lib/download.js";
import { button, toast } from "../lib/widgets.js";

export const ACTIONS = ["kill", "reverse", "keep"];

const NUMBER = String.raw`[-+]?\d+(?:\.\d+)?`;
const KEY = String.raw`byte \d+(?: [a-z]+\d+)?|[a-z_ ]*[a-z]`;
const TERM = new RegExp(String.raw`^(${KEY})\s*[=:\s]\s*(${NUMBER})(?:\s*(?:to|-|–|\.\.)\s*(${NUMBER}))?$`);

/** "field_record 106, channel 20 to 24". */
export const selectionText = (selection) =>
  Object.entries(selection)
    .map(([key, value]) => `${key} ${[value].flat().join(" to ")}`)
    .join(", ");

/** The inverse; null if the line is not of that form, or names a key twice. */
export function parseSelection(line) {
  const terms = line.split(/[,;]/).map((term) => term.trim().toLowerCase().match(TERM));
  if (terms.includes(null)) return null;
  const entries = terms.map(([, key, low, high]) => [
    key.startsWith("byte ") ? key : key.replaceAll(" ", "_"),
    high === undefined ? Number(low) : [Number(low), Number(high)],
  ]);
  const selection = Object.fromEntries(entries);
  return Object.keys(selection).length === terms.length ? selection : null;
}

/** The lists of both, without repeats and without empty lists. */
export function joined(first, second) {
  const lists = ACTIONS.map((action) => {
    const all = [...(first[action] ?? []), ...(second[action] ?? [])];
    return [action, [...new Map(all.map((selection) => [selectionText(selection), selection])).values()]];
  });
  return Object.fromEntries(lists.filter(([, list]) => list.length));
}

/** A button that asks for a file, and hands it to `use`. */
export function fileButton(label, use, style = "") {
  const input = h("input", { type: "file", hidden: true, "aria-label": label });
  input.addEventListener("change", async (event) => {
    event.stopPropagation();
    const [file] = input.files;
    await use(file).catch((error) => toast(`${file.name}: ${error.message}`));
    input.value = "";
  });
  return [button(label, () => input.click(), style), input];
}

/** `add` is given the lists of an imported file; `current()` gives those to export. */
export function listButtons(current, add, title) {
  const load = async (body) => add(await (await send("POST", "/edit-lists/read", { body })).json());
  const store = async () => {
    const answer = await send("POST", "/edit-lists/write", { json: current() });
    save(await answer.blob(), fileName(`${title} edits`, "csv"));
  };
  return [fileButton("Import list", load, ".quiet"), button("Export list", store, ".quiet")];
}
