// Trace editing on a dataset's page. The lists stay in this browser until a job is run with them.

import { get } from "../lib/api.js";
import { aborted, fill, h } from "../lib/dom.js";
import { count, plural, words } from "../lib/format.js";
import { button, menu, segments, select, toast } from "../lib/widgets.js";
import { snap, viewQuery } from "../workbench/state.js";
import { ACTIONS, joined, listButtons, selectionText } from "./lists.js";
import { editsOverlay, pickByDrag } from "./picking.js";

const TOOLS = [
  ["zoom", "Zoom", "A drag zooms"],
  ["kill", "Kill", "Click or drag over traces to have them replaced; again to take that back"],
  ["reverse", "Reverse", "Click or drag over traces to reverse their polarity; again to take that back"],
];
/** Each with the header words of which one must vary. */
const SCOPES = [
  ["traces", "In this gather", []],
  ["channel", "Channel, everywhere", ["channel"]],
  ["receiver", "Receiver, everywhere", ["group_x", "group_y"]],
  ["source", "Whole shot", ["field_record", "source_x", "source_y"]],
];
const SHOT_ORDER = { gather_by: ["field_record"], axes: [{ key: "channel" }] };
const MOST_LISTED = 300;

/** The edits of one dataset, with their undo. */
function editStore(id, onchange) {
  const [key, earlier] = [`seisrecon-edits-${id}`, []];
  let edit = JSON.parse(localStorage.getItem(key)) ?? {};
  function keep(changed) {
    edit = changed;
    onchange();
    if (Object.keys(edit).length) localStorage.setItem(key, JSON.stringify(edit));
    else localStorage.removeItem(key);
  }
  return {
    get: () => edit,
    set({ auto, ...lists }) {
      earlier.push(edit);
      keep({ ...(auto && { auto }), ...joined(lists, {}) });
    },
    undo: () => earlier.length && keep(earlier.pop()),
    canUndo: () => earlier.length > 0,
  };
}

/** With the selections added to one list; or taken off it, if all of them are on it already. */
function toggled(edit, action, selections) {
  const [picked, list] = [new Set(selections.map(selectionText)), edit[action] ?? []];
  const others = list.filter((selection) => !picked.has(selectionText(selection)));
  return {
    ...edit,
    [action]: list.length - others.length === picked.size ? others : [...list, ...selections],
  };
}

function listing(store) {
  const edit = store.get();
  const entries = ACTIONS.flatMap((action) => (edit[action] ?? []).map((selection) => [action, selection]));
  const row = ([action, selection]) => {
    const text = `${words(action)} ${selectionText(selection)}`;
    const drop = () => store.set(toggled(edit, action, [selection]));
    return h(".row.spread.tight", text, button("×", drop, ".quiet", { "aria-label": `Remove: ${text}` }));
  };
  return [
    entries.slice(-MOST_LISTED).map(row),
    entries.length > MOST_LISTED && h("p.muted", `The last ${MOST_LISTED} of ${count(entries.length)}.`),
    !entries.length && h("p.muted", "No trace is listed yet."),
  ];
}

/** The nodes of a section, also where several of them share a column. */
function traceAxis({ x }) {
  const step = (x.step * x.cells) / x.count;
  return { start: x.first + (step - x.step) / 2, step, size: x.count };
}

const report = (error) => aborted(error) || toast(error.message);
const entryCount = (edit) => ACTIONS.reduce((sum, action) => sum + (edit[action]?.length ?? 0), 0);

/**
 * `toggle` and `tools` go into a workbench, with `overlay(signal)`; `attach` then joins the two.
 * `spec()` gives the `edit` for a job, and `run()` starts one. `look(geometry)` shows the traces in
 * another order, or with null in that of the job.
 */
export function traceEditor(dataset, { run, look }) {
  let [tool, bench] = ["kill", null];
  const store = editStore(dataset.id, sync);
  const spec = () => (Object.keys(store.get()).length ? store.get() : undefined);

  const choice = segments("Tool", TOOLS, tool, (chosen) => {
    tool = chosen;
    sync();
  });
  const scope = select([], "", null, { "aria-label": "Which traces" });
  const auto = h("input", {
    type: "checkbox",
    onchange: () => store.set({ ...store.get(), auto: auto.checked }),
  });
  const byShot = h("input", {
    type: "checkbox",
    onchange: () => look(byShot.checked ? SHOT_ORDER : null).catch(report),
  });
  const order = h(
    "label.control",
    { title: "Only for the display: a job keeps its grid" },
    byShot,
    "By shot",
  );
  const undo = button("Undo", store.undo, "", { title: "Ctrl+Z" });
  const entries = h(".scroll.edit-list", { onclick: (event) => event.stopPropagation() }); // The menu stays open.
  const add = (lists) => store.set({ ...store.get(), ...joined(store.get(), lists) });
  const clear = button("Clear", () => store.set({}), ".quiet");
  const lists = menu("List", entries, h(".row.tight", listButtons(store.get, add, dataset.name), clear));
  const apply = button("Apply edits", run, ".primary", {
    title: "Run a job that replaces the killed traces",
  });
  const autoHint =
    "Also find noisy, weak, spiky, mono-frequency and reversed traces. You can review them after.";
  const tools = h(
    ".toolbar.edit-tools",
    { hidden: !spec(), role: "group", "aria-label": "Trace editing" },
    h(".row", choice, scope, order, h("label.control", { title: autoHint }, auto, "Find bad traces")),
    h(".row", undo, lists, apply),
  );
  const toggle = button("Edit traces", () => {
    tools.hidden = !tools.hidden;
    sync();
  });
  if (spec()) tool = "zoom"; // Edits from an earlier visit are in sight, but a click does not yet add to them.
  const picking = () => !tools.hidden && tool !== "zoom" && bench.state.slice === null;

  function sync() {
    const edit = store.get();
    choice.press(tool);
    [auto.checked, undo.disabled, apply.disabled] = [Boolean(edit.auto), !store.canUndo(), !spec()];
    toggle.ariaPressed = String(!tools.hidden);
    fill(
      toggle,
      "Edit traces",
      spec() && h("span.badge", edit.auto ? "auto" : plural(entryCount(edit), "edit")),
    );
    fill(entries, listing(store));
    bench?.classList.toggle("picking", picking());
    if (bench?.isConnected) bench.change();
  }

  function attach(given, layout, { base, query, passing }, signal) {
    bench = given;
    const shotWords = ["field_record", "channel"];
    const inShotOrder = String(layout.dimensions.map(({ name }) => name)) === String(shotWords);
    byShot.checked = passing;
    order.hidden = !passing && (inShotOrder || !shotWords.every((word) => layout.words.includes(word)));
    const offered = SCOPES.filter(
      ([, , keys]) => !keys.length || keys.some((key) => layout.words.includes(key)),
    );
    fill(
      scope,
      offered.map(([value, text]) => h("option", { value }, text)),
    );
    async function pick(ends) {
      const [x0, x1] = ends.map((end) => snap(traceAxis(bench.plot.pictures[0]), end));
      const request = { ...query, ...viewQuery(bench.state), x0, x1, scope: scope.value };
      const { selections } = await get(`${base}/picks`, request, signal);
      if (selections.length) store.set(toggled(store.get(), tool, selections));
    }
    pickByDrag(bench.plot, picking, (ends) => pick(ends).catch(report), signal);
    const onkeydown = ({ key, ctrlKey, metaKey, target }) => {
      if (key === "z" && (ctrlKey || metaKey) && !target.matches("input, textarea")) store.undo();
    };
    addEventListener("keydown", onkeydown, { signal });
    sync();
  }
  return { toggle, tools, spec, attach, overlay: (signal) => editsOverlay(store.get, signal) };
}
