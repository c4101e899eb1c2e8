// A list of steps to edit, each with the fields of the job form.

import { readAll, showProblems } from "../form/fields.js";
import { arrange, makeFields } from "../form/layout.js";
import { fill, h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { button } from "../lib/widgets.js";
import { settingsText, taskOf } from "./steps.js";

const MOST_STEPS = 16;
const OF_THE_CHAIN = ["dataset", "name", "reference", "steps"];

/** Twice the nodes along the dataset's last axis. */
function densify(dataset) {
  const keys = dataset?.geometry?.spec.axes.map(({ key }) => key) ?? ["cdp"];
  const axes = keys.map((key, index) => ({ key, ...(index === keys.length - 1 && { densify: 2 }) }));
  const gatherBy = dataset?.geometry?.spec.gather_by;
  return { geometry: { ...(gatherBy?.length > 0 && { gather_by: gatherBy }), axes } };
}

const STARTS = [
  ["Edit bad traces", () => ({ edit: { auto: true } })],
  ["Remove swell", () => ({ noise: { kind: "swell" } })],
  ["Remove ground roll", () => ({ noise: { kind: "ground_roll" } })],
  ["Remove random noise", () => ({ noise: { kind: "random" } })],
  ["Fill", () => ({})],
  ["Densify", densify],
];

function stepForm(step, context, datasets) {
  const fields = makeFields(context, step, datasets);
  for (const key of OF_THE_CHAIN) delete fields[key];
  const cards = arrange(fields, context.root).filter((part) => part?.querySelector("[data-key]"));
  const withoutField = Object.fromEntries(Object.entries(step).filter(([key]) => !(key in fields)));
  return Object.assign(h(".stack", cards), { read: () => ({ ...withoutField, ...readAll(fields) }) });
}

/** An element with `read()`, `write(steps)` and `showProblems(error)`. `example()` is a ticked dataset. */
export function stepsEditor(context, datasets, example) {
  const list = h("ol.chain-steps");
  const read = () => [...list.children].map((item) => item.form.read());
  const changed = () => list.dispatchEvent(new Event("change", { bubbles: true }));

  function item(step) {
    const tool = (sign, label, action) =>
      button(
        sign,
        () => {
          action();
          changed();
        },
        ".quiet",
        { "aria-label": label, title: label },
      );
    const tools = h(
      ".row.tight",
      tool("↑", "Move up", () => element.previousSibling?.before(element)),
      tool("↓", "Move down", () => element.nextSibling?.after(element)),
      tool("×", "Remove this step", () => element.remove()),
    );
    const [summary, form] = [h("summary"), stepForm(step, context, datasets)];
    const element = Object.assign(h("li", h("details", summary, form), tools), { summary, form });
    return element;
  }

  function describe() {
    for (const [index, { summary, form }] of [...list.children].entries()) {
      const step = form.read();
      fill(summary, h("b", `${index + 1}. ${words(taskOf(step))}`), h("span.muted", settingsText(step)));
    }
    adders.hidden = list.children.length >= MOST_STEPS;
  }

  const adder = ([label, start]) =>
    button(label, () => {
      list.append(item(start(example())));
      changed();
    });
  const adders = h(".row", { role: "group", "aria-label": "Add a step" }, "Add a step:", STARTS.map(adder));
  list.addEventListener("change", describe);

  /** Puts each message in the step that it is about, and returns those that are about none. */
  function showStepProblems(error) {
    const problems = error?.errors?.length
      ? error.errors
      : error
        ? [{ key: "", message: error.message }]
        : [];
    const placed = [...list.children].flatMap(({ form }, index) => {
      const start = `steps.${index}.`;
      const own = problems.filter(({ key }) => key.startsWith(start));
      if (own.length) form.parentElement.open = true;
      const errors = own.map(({ key, message }) => ({ key: key.slice(start.length), message }));
      return showProblems(form, own.length ? { errors } : null).map((text) => `Step ${index + 1}: ${text}`);
    });
    const others = problems.filter(({ key }) => !/^steps\.\d+\./.test(key));
    return [...placed, ...others.map(({ key, message }) => (key ? `${key}: ${message}` : message))];
  }

  function write(steps) {
    fill(list, steps.map(item));
    describe();
  }

  return Object.assign(h(".stack", list, adders), { read, write, showProblems: showStepProblems });
}
