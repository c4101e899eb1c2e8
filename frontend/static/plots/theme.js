// The dark theme of plots. Figures name the light colours, and are recoloured as they are drawn.

export const darkness = matchMedia("(prefers-color-scheme: dark)");

/** Each colour of plots/plotly.js, with its counterpart in the dark theme of css/base.css. */
const DARK = new Map([
  ["#fff", "#1b222b"],
  ["#1d2733", "#e1e7ee"],
  ["#5c6877", "#9ba8b7"],
  ["#c9d0d8", "#4b5867"],
  ["#edf0f3", "#2a333f"],
  ["#eef1f4", "#2a333f"],
  ["#1769aa", "#5aa7e8"],
  ["#22886b", "#45bd98"],
  ["#9a4fb3", "#c089d6"],
  ["#c23b4b", "#ec7381"],
  ["#6b7a1f", "#a9bb4a"],
  ["#7a5c48", "#bb9a83"],
]);

/** The red, green and blue of a plot's background. */
export const paper = () => (darkness.matches ? [27, 34, 43] : [255, 255, 255]);

/** Data, and colour scales, which mean the same in both themes. */
const UNTOUCHED = new Set(["x", "y", "z", "r", "theta", "text", "name", "customdata", "colorscale"]);

function darkened(part) {
  if (typeof part === "string") return DARK.get(part) ?? part;
  if (Array.isArray(part)) return part.map(darkened);
  if (part?.constructor !== Object) return part;
  const entry = ([key, value]) => [key, UNTOUCHED.has(key) ? value : darkened(value)];
  return Object.fromEntries(Object.entries(part).map(entry));
}

/** A figure's data or layout, in the colours of the system's theme. */
export const themed = (part) => (darkness.matches ? darkened(part) : part);
