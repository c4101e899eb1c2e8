// What is to go, and the limits on it: the spec's `noise` as a form.

import { field, setProblem } from "../form/fields.js";
import { resolve } from "../form/schema.js";
import { fill, h, uniqueId } from "../lib/dom.js";
import { labelled, segments } from "../lib/widgets.js";

const GROUND_ROLL_VELOCITY = [0, 1200]; // The service's default, shown so that its fan can be drawn.
const UNBOUNDED = 100000; // Metres, or metres per second: more than any survey has.
const KINDS = {
  random: ["Random", "What cannot be predicted from the traces around. It alters every trace."],
  swell: ["Swell, bursts", "What is far louder on a few traces than on their neighbours. The rest stays."],
  ground_roll: [
    "Ground roll",
    "Slow waves, aliased or not, where they are strong. The f-k panel shows the fan.",
  ],
};

/** Two boxes, from and to. One that is left empty takes its end of `ends()`; with both empty there is no limit. */
function range(name, schema, value, ends) {
  const id = uniqueId();
  const box = (word, index) =>
    h("input", {
      type: "text",
      inputmode: "decimal",
      id: index ? null : id,
      value: value?.[index] ?? "",
      "aria-label": `${schema.title} ${word}`,
    });
  const boxes = ["from", "to"].map(box);
  const element = h(
    ".field",
    { "data-key": `noise.${name}` },
    h("label", { for: id, title: schema.description }, schema.title),
    h(".entry", boxes[0], h("span.unit", "to"), boxes[1], h("span.unit", schema.unit)),
    h("p.problem", { role: "alert" }),
  );
  const typed = () => boxes.map(({ value: text }) => text.trim());
  const numbers = () => typed().map((text, index) => (text ? Number(text) : ends()[index]));
  const problem = () => !numbers().every(Number.isFinite) && "Give numbers, with a point for decimals.";
  element.addEventListener("change", () => setProblem(element, problem()));
  const showEnds = () => {
    for (const [index, end] of ends().entries()) boxes[index].placeholder = end === UNBOUNDED ? "any" : end;
  };
  return Object.assign(element, {
    showEnds,
    problem,
    read: () => (typed().some(Boolean) ? numbers() : undefined),
  });
}

function addBack(share) {
  const percent = h("output");
  const slider = h("input", { type: "range", min: 0, max: 100, step: 5, value: Math.round(100 * share) });
  const show = () => fill(percent, `${slider.value}%`);
  slider.addEventListener("input", show);
  show();
  return Object.assign(labelled("Add back", slider, percent), {
    read: () => slider.value / 100 || undefined,
  });
}

/** `file` is the dataset's description. The result has `read()`, `fan()` and `faulty()`. */
export function noiseForm(root, file, initial, onchange) {
  const { properties } = resolve(root.$defs.NoiseSpec, root);
  let kind = Object.hasOwn(KINDS, initial.kind) ? initial.kind : "random";
  const lastMs = Math.round(file.start_ms + (file.sample_count * file.dt_us) / 1000);
  const ends = {
    frequency_hz: () => [0, Math.ceil(500000 / file.dt_us)],
    time_ms: () => [file.start_ms, lastMs],
    offset: () => [0, UNBOUNDED],
    velocity: () => (kind === "ground_roll" ? GROUND_ROLL_VELOCITY : [0, UNBOUNDED]),
  };
  const ranges = Object.fromEntries(
    Object.keys(ends).map((name) => [name, range(name, properties[name], initial[name], ends[name])]),
  );
  const spacing = field("noise.trace_spacing", properties.trace_spacing, initial.trace_spacing, { root });
  spacing.control.placeholder = "from the headers";
  const [share, about] = [addBack(initial.add_back ?? 0), h("p.muted")];
  const options = Object.entries(KINDS).map(([key, [text]]) => [key, text]);
  const kinds = segments("What is to go", options, kind, (chosen) => {
    kind = chosen;
    refresh();
    onchange();
  });
  const velocity = () => ranges.velocity.read() ?? (kind === "ground_roll" ? GROUND_ROLL_VELOCITY : null);

  function refresh() {
    kinds.press(kind);
    fill(about, KINDS[kind][1]);
    for (const each of Object.values(ranges)) each.showEnds();
    spacing.hidden = !velocity();
  }

  const element = h(
    "form",
    { onchange: () => [refresh(), onchange()], onsubmit: (event) => event.preventDefault() },
    kinds,
    about,
    h("p", "Remove it only within these limits:"),
    Object.values(ranges),
    spacing,
    share,
  );
  refresh();
  return Object.assign(element, {
    read: () => ({
      kind,
      ...Object.fromEntries(Object.entries(ranges).map(([name, each]) => [name, each.read()])),
      trace_spacing: spacing.hidden ? undefined : spacing.read(),
      add_back: share.read(),
    }),
    fan: () => ({ velocity: ranges.velocity.problem() ? null : velocity(), spacing: spacing.read() }),
    faulty: () => Object.values(ranges).find((each) => each.problem()),
  });
}
