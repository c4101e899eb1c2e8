// The geometry editor. Each edit is shown at once, and is kept only when it is saved.

import { field, showProblems } from "../form/fields.js";
import { remember, reopen } from "../lib/address.js";
import { datasetPath, patch } from "../lib/api.js";
import { aborted, debounce, fill, h } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";
import { flatten } from "../lib/paths.js";
import { button, card, notice } from "../lib/widgets.js";
import { candidateList, outputChoice } from "./candidates.js";

const COMMON = /^geometry(\.gather_by|\.axes(\.\d+(\.(key|start|stop|step|densify))?)?)?$/;
const COUNTS = {
  live: "live",
  dead: "dead",
  absent: "absent",
  duplicate: "duplicate",
  off_node: "off their node",
  outside: "outside",
  padding: "padding",
};

/** What to show in the editor: the overrides, and the keys that were proposed where they name none. */
function startingValues(overrides, found) {
  const axes = found?.spec.axes.map(({ key }) => ({ key }));
  return { gather_by: found?.spec.gather_by, axes, ...overrides };
}

/** With a target, keys that only repeat the proposal are left out: the two files may need others. */
function forTarget(geometry, proposal) {
  const { gather_by, axes, ...rest } = geometry;
  const untouched = JSON.stringify({ gather_by, axes }) === JSON.stringify(startingValues({}, proposal));
  return rest.target && untouched ? rest : geometry;
}

function gridSummary({ kind, reason, axes, gathers, gather_by: keys, counts, nodes: total }) {
  const shape = axes.map(({ nodes }) => count(nodes)).join(" × ");
  const ragged = axes.reduce((product, { nodes }) => product * nodes, gathers) > total;
  const figures = Object.entries(COUNTS).filter(([key], index) => index < 3 || counts[key]);
  return [
    h(
      "p",
      h(
        "b",
        keys.length
          ? `${plural(gathers, "gather")} of ${ragged ? "up to " : ""}${shape} nodes`
          : `${shape} nodes`,
      ),
      ` · ${kind}`,
    ),
    h("p.note", reason),
    h(
      ".counts",
      figures.map(([key, label]) => h(".figure", h("b", count(counts[key])), h("span", label))),
    ),
  ];
}

/** `preview(geometry)` shows a draft and gives its layout. The result's `start()` shows the first. */
export function geometryEditor(dataset, context, draft, preview, signal) {
  const fields = field(
    "geometry",
    context.root.properties.geometry,
    startingValues(draft ?? dataset.overrides.geometry, dataset.geometry),
    context,
  );
  const [summary, problems] = [h(".stack.grid-summary", { role: "status" }), h("div")];
  // With axes named, an empty list of gather keys means none, not "propose some".
  const read = () => (fields.read()?.axes ? { gather_by: [], ...fields.read() } : (fields.read() ?? {}));
  const saved = draft ? null : JSON.stringify(read());
  const store = async (geometry) => {
    if (geometry) await patch(datasetPath(dataset.id), { geometry });
    remember({ geometry: null });
    reopen();
  };
  const save = button("Save", () => store(read()), ".primary", {
    title: "Make this the default for jobs on this dataset",
  });
  const hasSaved = Object.keys(dataset.overrides.geometry).length > 0;
  const reset = button("Use proposed", () => store(hasSaved ? {} : null), ".quiet");
  const all = h("input", { type: "checkbox", onchange: () => form.classList.toggle("all", all.checked) });
  const choices = h(".stack.grid-summary");
  let shown;
  let aimed = draft?.target !== undefined;

  function markRare() {
    const asked = (key) => aimed && key === "geometry.target";
    for (const item of form.querySelectorAll("[data-key]"))
      item.toggleAttribute("data-rare", !COMMON.test(item.dataset.key) && !asked(item.dataset.key));
  }

  function showChoices(spec) {
    const pick = (geometry) => {
      remember({ geometry: JSON.stringify(geometry), at: null, along: null, across: null, x: null, y: null });
      reopen();
    };
    const aim = () => {
      aimed = true;
      markRare();
      showChoices(spec);
    };
    const output = spec && outputChoice({ typed: read(), shown: spec, aimed, pick, aim });
    fill(choices, output, candidateList(dataset.proposal, spec ?? {}, pick));
    if (aimed && !read().target) form.querySelector("[data-key='geometry.target'] select").focus();
  }

  function showFound({ spec }) {
    for (const [key, value] of Object.entries(flatten({ geometry: spec }))) {
      const input = form.querySelector(`[data-key="${key}"] input[type=text]`);
      if (input && typeof value === "number") input.placeholder = value;
    }
    form.querySelector("[data-key='geometry.gather_by'] input").placeholder = "none";
  }

  async function update() {
    markRare();
    const text = JSON.stringify(read());
    if (text === shown) return;
    shown = text;
    const edited = text !== saved;
    [save.hidden, reset.hidden] = [true, !edited && !hasSaved];
    try {
      const layout = await preview(edited ? read() : null);
      showProblems(form, null);
      fill(problems);
      fill(summary, gridSummary(layout.geometry));
      showFound(layout);
      showChoices(layout.spec);
      save.hidden = !edited || Boolean(read().target); // A target belongs to a job, not to the dataset.
    } catch (error) {
      if (aborted(error)) return;
      if (error.status !== 422) shown = undefined;
      if (!choices.firstChild) showChoices(null);
      fill(
        problems,
        showProblems(form, error).map((message) => notice("error", message)),
      );
    }
  }

  const later = debounce(update, 500, signal);
  const oninput = ({ target }) => target.inputMode === "decimal" && !target.problem() && later();
  const form = h(
    "form",
    { onchange: update, oninput, onsubmit: (event) => event.preventDefault() },
    fields,
    problems,
    h("label.check.muted", all, "All settings"),
  );
  markRare();
  const picked = /^geometry\.(reciprocity|add_lines)/; // The choice of output shows these.
  all.checked = [...form.querySelectorAll("[data-rare]")].some(
    (item) => item.read() !== undefined && !picked.test(item.dataset.key),
  );
  form.classList.toggle("all", all.checked);
  const element = card("Geometry", [reset, save], h(".scroll", summary, choices, form));
  element.classList.add("grid-editor");
  return Object.assign(element, {
    start: update,
    draft: () => (JSON.stringify(read()) === saved ? null : forTarget(read(), dataset.proposal)),
  });
}
