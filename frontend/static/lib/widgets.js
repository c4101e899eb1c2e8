// The small parts that every page is made of.

import { aborted, fill, h, uniqueId } from "./dom.js";
import { plain, words } from "./format.js";

/** A message from the service, with the keys that it puts in backticks set as code. */
export const message = (text) =>
  h(
    "span.lines",
    text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? h("code", part) : part)),
  );

export function notice(kind, ...content) {
  const parts = content.map((part) => (typeof part === "string" ? message(part) : part));
  return h(`.notice.${kind}`, { role: kind === "error" ? "alert" : "note" }, parts);
}

export const loading = (text = "Loading…") => h(".placeholder", { role: "status" }, h("span.spinner"), text);

export const empty = (title, text, ...actions) =>
  h(".empty", h("h2", title), h("p", message(text)), actions.length > 0 && h(".row", actions));

export const badge = (status, text = words(status)) => h("span.badge", { "data-status": status }, text);

const LINE_LENGTH = 120; // About what a line of warnings holds on a laptop's screen.

/** Where room is short, a list of more than two lines is folded; see css/parts.css. */
export function warnings(list) {
  if (!list?.length) return false;
  const long = list.reduce((lines, text) => lines + Math.ceil(text.length / LINE_LENGTH), 0) > 2;
  const more = list.length > 2 ? `All ${list.length} warnings` : "Read it all";
  const unfold = button(more, () => fill(unfold, element.classList.toggle("open") ? "Fold" : more), ".quiet");
  const element = h(
    long ? "ul.warnings.long" : "ul.warnings",
    { "aria-label": "Warnings" },
    list.map((text) => h("li", message(text))),
    long && h(".unfold", unfold),
  );
  return element;
}

export function card(title, actions, ...content) {
  return h(
    "section.card",
    { "aria-label": title },
    h("header", h("h2", title), h(".row", actions)),
    ...content,
  );
}

export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs.filter(Boolean).map(([name, value]) => [h("dt", name), h("dd", cell(value))]),
  );

const cell = (value) => (value instanceof Node ? value : plain(value));

/** `numeric` lists the columns to set right. */
export function table(columns, rows, numeric = []) {
  const align = (index) => (numeric.includes(index) ? ".number" : "");
  const head = h(
    "tr",
    columns.map((name, index) => h(`th${align(index)}`, { scope: "col" }, name)),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      row.map((value, index) => h(`td${align(index)}`, cell(value))),
    ),
  );
  return h(".scroll", h("table", h("thead", head), h("tbody", body)));
}

export function toast(text) {
  const element = notice("error", text, h("button.quiet", { onclick: () => element.remove() }, "Dismiss"));
  fill(document.getElementById("toasts"), element);
}

/** A button that waits while `action` runs, and reports its failure. */
export function button(label, action, style = "", attributes = {}) {
  const element = h(`button${style}`, { type: "button", onclick: run, ...attributes }, label);
  async function run() {
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    try {
      await action();
    } catch (error) {
      if (!aborted(error)) toast(error.message);
    } finally {
      element.ariaBusy = null;
    }
  }
  return element;
}

/** `options` are [value, text] pairs. */
export function select(options, value, onchange, attributes = {}) {
  const items = options.map(([key, text]) => h("option", { value: String(key) }, text));
  const change = (event) => onchange?.(event.target.value);
  return h("select", { ...attributes, value: String(value ?? ""), onchange: change }, items);
}

export function labelled(text, control, suffix) {
  control.id ||= uniqueId();
  return h("span.control", h("label", { for: control.id }, text), control, suffix && h("span.muted", suffix));
}

/** Joined buttons, of which one is pressed. `options` are [value, text, tooltip]. */
export function segments(label, options, value, onchange) {
  const buttons = options.map(([key, text, title]) =>
    h("button", { type: "button", title, onclick: () => onchange(key) }, text),
  );
  const element = h(".segments", { role: "group", "aria-label": label }, buttons);
  element.press = (chosen) =>
    buttons.forEach((item, index) => (item.ariaPressed = String(options[index][0] === chosen)));
  element.press(value);
  return element;
}

/** A button that opens a small panel beneath it. */
export function menu(label, ...content) {
  return h("details.menu", h("summary.button", label), h(".panel", ...content));
}

export function closeMenusOnLeave() {
  const open = () => document.querySelectorAll("details.menu[open]");
  addEventListener("click", ({ target }) => {
    for (const item of open())
      item.open = item.contains(target) && !target.closest(".panel > a, .panel > button");
  });
  addEventListener("keydown", ({ key }) => key === "Escape" && open().forEach((item) => (item.open = false)));
}

/** Copies the text of `source`. Plain HTTP on a network has no clipboard API, hence the older way. */
export function copyButton(source) {
  const element = button(
    "Copy",
    async () => {
      if (navigator.clipboard) await navigator.clipboard.writeText(source.value ?? source.textContent);
      else {
        if (source.select) source.select();
        else getSelection().selectAllChildren(source);
        document.execCommand("copy");
      }
      element.textContent = "Copied";
      setTimeout(() => (element.textContent = "Copy"), 1500);
    },
    ".quiet",
  );
  return element;
}

/** A page's heading, which `rename` makes editable in place. */
export function heading(name, rename) {
  const title = h("h1", { title: name }, name);
  const edit = button(
    "Rename",
    () => {
      const input = h("input", {
        value: title.textContent,
        "aria-label": "Name",
        maxlength: 200,
        required: true,
      });
      const submit = async (event) => {
        event.preventDefault();
        try {
          await rename(input.value);
          fill(element, fill(title, input.value), edit);
        } catch (error) {
          toast(error.message);
        }
      };
      const cancel = button("Cancel", () => fill(element, title, edit));
      fill(element, h("form.row", { onsubmit: submit }, input, h("button.primary", "Save"), cancel));
      input.select();
    },
    ".quiet",
  );
  const element = h(".heading", title, edit);
  return element;
}

export const pageHead = (title, meta, ...actions) =>
  h("header.page-head", h(".page-title", title, meta && h("p.meta", meta)), h(".row", actions));

/** Items joined by middle dots. */
export const dotted = (...items) =>
  items.filter(Boolean).flatMap((item, index) => (index ? [" · ", item] : [item]));
