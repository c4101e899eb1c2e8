// Which section or slice is shown: its direction, and a stepper for each dimension that it holds fixed.

import { h, uniqueId } from "../lib/dom.js";
import { renumbered, withUnit, words } from "../lib/format.js";
import { labelled, segments, select } from "../lib/widgets.js";
import { partner, snap } from "./state.js";

const TIME = "time";

/** Gathers at uneven values are counted from 1, and `labels` holds their values. */
const shown = (dimension, value) => dimension.labels?.[value - 1] ?? renumbered(dimension, value);

function typed(dimension, text) {
  const { labels, numbering } = dimension;
  if (numbering) return numbering.anchor + (parseFloat(text) - numbering.anchor) / numbering.factor;
  if (!labels) return parseFloat(text);
  const wanted = text.split(/[\s,]+/).map(parseFloat);
  const distance = (label) =>
    Math.hypot(...label.split(",").map((part, index) => parseFloat(part) - wanted[index] || 0));
  return (
    labels.reduce((best, label, index) => (distance(label) < distance(labels[best]) ? index : best), 0) + 1
  );
}

function stepper(dimension, move, moveTo) {
  const name = words(dimension.name);
  const input = h("input", {
    id: uniqueId(),
    inputmode: "decimal",
    onchange: () => moveTo(typed(dimension, input.value)),
  });
  const arrow = (sign, text, word) =>
    h(
      "button",
      {
        type: "button",
        "aria-label": `${word} ${dimension.name.replaceAll("_", " ")}`,
        onclick: () => move(sign),
      },
      text,
    );
  const element = h(
    ".stepper",
    h(
      "label",
      { for: input.id, title: withUnit(name, dimension.unit) },
      dimension.unit === "ms" ? withUnit(name, "ms") : name,
    ),
    h(".segments", arrow(-1, "‹", "Previous"), input, arrow(1, "›", "Next")),
  );
  return Object.assign(element, { input });
}

export function navigator(layout, state, change) {
  const { dimensions, time } = layout;
  const numbers = dimensions.map((_, index) => index);
  const dimensionOf = (key) => (key === TIME ? time : dimensions[key]);
  const valueOf = (key) => (key === TIME ? state.slice : state.at[key]);
  const fixed = () =>
    (state.slice === null ? numbers : [TIME, ...numbers.filter((key) => key !== state.across)]).filter(
      (key) => key !== state.along,
    );
  let chosen;
  const active = () => (fixed().includes(chosen) ? chosen : state.slice === null ? state.across : TIME);

  function moveTo(key, value) {
    chosen = key;
    const node = snap(dimensionOf(key), Number.isFinite(value) ? value : valueOf(key));
    change(key === TIME ? { slice: node } : { at: state.at.with(key, node) });
  }
  const move = (key, steps) => moveTo(key, snap(dimensionOf(key), valueOf(key), steps));

  function turn(key) {
    chosen = undefined;
    const middle = snap(
      time,
      state.y && state.slice === null
        ? (state.y[0] + state.y[1]) / 2
        : time.start + (time.size * time.step) / 2,
    );
    const along = Number(key);
    const across =
      along === state.across ? state.along : along === state.along ? state.across : partner(layout, along);
    const y = state.slice === null ? state.y : null;
    change(
      key === TIME
        ? { slice: state.slice ?? middle, x: null, y: null }
        : { slice: null, along, across, x: null, y },
    );
  }

  // With two dimensions a section is named for the one that it holds fixed: an inline runs along crosslines.
  const short = numbers.length === 2 && dimensions.every(({ name }) => name.length < 10);
  const nameOf = (key) =>
    numbers.length === 2 ? words(dimensions[1 - key].name) : words(dimensions[key].name);
  const options = [...numbers.toReversed().map((key) => [key, nameOf(key)]), [TIME, "Time slice"]];
  const direction = short ? segments("Section", options, null, turn) : select(options, state.along, turn);
  const steppers = new Map(
    [TIME, ...numbers].map((key) => [
      key,
      stepper(
        dimensionOf(key),
        (steps) => move(key, steps),
        (value) => moveTo(key, value),
      ),
    ]),
  );
  const across = select(
    numbers.map((key) => [key, words(dimensions[key].name)]),
    state.across,
    (key) => change({ across: Number(key), ...(state.slice !== null && { x: null, y: null }) }),
  );
  const element = h(
    ".navigator",
    short ? direction : labelled(numbers.length > 2 ? "Along" : "Section", direction),
    [...steppers.values()],
    numbers.length > 2 && labelled("Map with", across),
  );

  function sync() {
    const current = state.slice === null ? state.along : TIME;
    if (short) direction.press(current);
    else direction.value = current;
    across.value = state.across;
    for (const option of across.options) option.disabled = Number(option.value) === state.along;
    for (const [key, item] of steppers) {
      item.hidden = !fixed().includes(key);
      item.classList.toggle("active", key === active() && fixed().length > 1);
      item.input.value = shown(dimensionOf(key), valueOf(key));
    }
  }

  return Object.assign(element, {
    sync,
    step: (steps) => move(active(), steps),
    nextDimension() {
      chosen = fixed()[(fixed().indexOf(active()) + 1) % fixed().length];
      sync();
    },
    nextDirection() {
      const keys = options.map(([key]) => key);
      turn(keys[(keys.indexOf(state.slice === null ? state.along : TIME) + 1) % keys.length]);
    },
  });
}
