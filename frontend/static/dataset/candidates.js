// Geometries to pick without typing keys: those that fit nearly as well, and what a 3-D survey can become.

import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { button, dotted, select } from "../lib/widgets.js";

const EFFECTS = { kept: "kept", moved: "moved", appended: "after the grid", invented: "new" };
const MIDPOINTS = ["midpoint_x", "midpoint_y"];
const TILES = ["offset_x", "offset_y"];
const POLAR = ["distance", "azimuth"];

/** Each is [text, the two offset keys, more settings, what it gives]. */
const SURVEY_OUTPUTS = [
  ["Bins × offset-vector tiles", TILES, {}, "One trace for each bin and tile, at its centre."],
  [
    "Bins × tiles, with reciprocity",
    TILES,
    { reciprocity: true },
    "Opposite tiles are merged. Not for PS data.",
  ],
  ["Bins × offset × azimuth", POLAR, {}, "One trace for each bin, offset class and azimuth sector."],
  [
    "Bins × offset × 180° of azimuth",
    POLAR,
    { reciprocity: true },
    "Opposite sectors are merged. Not for PS data.",
  ],
  ["Add source lines", TILES, { add_lines: { source: 1 } }],
  ["Add receiver lines", TILES, { add_lines: { receiver: 1 } }],
  ["Add source and receiver lines", TILES, { add_lines: { source: 1, receiver: 1 } }],
];
const ADDED_LINES =
  "One new line between each two. Recorded traces stay as they are; the map shows only those.";
const TARGET = "One trace for each header of the dataset chosen below. The map shows the recorded traces.";

const nameOf = (key) => (typeof key === "string" ? key : `byte ${key.byte}`);
const keysOf = ({ gather_by: gathers = [], axes = [] }) =>
  [gathers, axes.map(({ key }) => key)].map((keys) => keys.map(nameOf));

function candidateItem(candidate, inUse, pick) {
  const [gathers, axes] = keysOf(candidate.spec);
  const alike = Math.max(...candidate.likeness.map((value) => value ?? -1));
  const effects = Object.entries(EFFECTS).map(
    ([key, label]) => candidate[key] > 0 && `${count(candidate[key])} ${label}`,
  );
  const keys = axes.join(" × ") + (gathers.length ? `, by ${gathers.join(", ")}` : "");
  const action = inUse
    ? h("span.muted", "in use")
    : button("Use", () => pick(candidate.spec), ".quiet", { "aria-label": `Use ${keys}` });
  return h(
    ".stack.grid-summary",
    { role: "listitem" },
    h(".row", h("b", candidate.kind), action),
    h("p", keys),
    h("p.note", candidate.reason),
    h("p.note", dotted(...effects, alike >= 0 && `neighbours ${Math.round(100 * alike)}% alike`)),
  );
}

/** The proposal's close candidates. `shown` is the spec on screen; `pick(geometry)` shows another. */
export function candidateList(proposal, shown, pick) {
  const candidates = proposal?.candidates ?? [];
  if (candidates.length < 2) return false;
  const inUse = candidates.map(({ spec }) => JSON.stringify(keysOf(spec)) === JSON.stringify(keysOf(shown)));
  const tooClose = proposal.warnings.some((text) => text.startsWith("Another geometry"));
  return h(
    "details.fold",
    { open: tooClose || inUse.indexOf(true) > 0 },
    h("summary", `${candidates.length} geometries fit`),
    h(
      "div",
      { role: "list" },
      candidates.map((candidate, index) => candidateItem(candidate, inUse[index], pick)),
    ),
  );
}

function outputInUse({ axes, reciprocity, add_lines: lines }) {
  const offsets = axes.slice(2).map(({ key }) => key);
  const adds = (some) => [some?.source > 0, some?.receiver > 0].join();
  return SURVEY_OUTPUTS.findIndex(
    ([, keys, more]) =>
      keys.join() === offsets.join() &&
      Boolean(more.reciprocity) === Boolean(reciprocity) &&
      adds(more.add_lines) === adds(lines),
  );
}

/**
 * What the output is to hold. `typed` is the editor's geometry and `shown` the spec on screen.
 * `aimed` says that a target is wanted, and `aim()` asks for one.
 */
export function outputChoice({ typed, shown, aimed, pick, aim }) {
  const { target, reciprocity, add_lines: lines, ...rest } = typed;
  const midpoints = shown.axes.slice(0, 2).map(({ key }) => key);
  const survey = shown.axes.length === 4 && MIDPOINTS.every((key) => midpoints.includes(key));
  const inUse = survey ? outputInUse({ axes: shown.axes, reciprocity, add_lines: lines }) : -1;
  const options = [
    ...(inUse < 0 ? [[-1, "Every node of this grid"]] : []),
    ...(survey ? SURVEY_OUTPUTS.map(([text], index) => [index, text]) : []),
    ["target", "The traces of another file…"],
  ];
  function choose(value) {
    if (value === "target") return reciprocity || lines ? pick({ ...rest, target: null }) : aim();
    if (Number(value) < 0) return pick(rest);
    const [, offsets, more] = SURVEY_OUTPUTS[value];
    const axes = [...midpoints, ...offsets].map(
      (key) => rest.axes?.find((axis) => axis.key === key) ?? { key },
    );
    return pick({ ...rest, gather_by: shown.gather_by, axes, ...more });
  }
  const control = select(options, aimed ? "target" : inUse, choose, { id: "output-geometry" });
  const about = aimed ? TARGET : inUse >= 0 && (SURVEY_OUTPUTS[inUse][3] ?? ADDED_LINES);
  return h(
    ".field",
    h("label", { for: control.id }, "Output"),
    h(".entry", control),
    about && h("p.note", about),
  );
}
