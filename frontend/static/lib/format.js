// Numbers, times and names as people read them.

export const NONE = "–";
const minus = (text) => text.replace(/^-/, "−");

export const count = (value) => (value == null ? NONE : value.toLocaleString("en-US"));
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
export const decibels = (value) =>
  value == null ? NONE : `${minus(value.toFixed(1).replace("-0.0", "0.0"))} dB`;
export const gain = (value) => (value >= 0.05 ? "+" : "") + decibels(value);
export const amplitude = (value) => (value == null ? NONE : minus(String(Number(value.toPrecision(6)))));
/** A header value, without the noise of binary fractions. */
export const tidy = (value) => Number(value.toPrecision(12));
/** The value of an axis as the output file has it, which may number it anew. */
export const renumbered = ({ numbering }, value) =>
  numbering ? tidy(numbering.anchor + numbering.factor * (value - numbering.anchor)) : value;
export const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);

/** A file whose interval is not known yet counts samples. */
export const timeText = ({ name, unit, value }) => (unit ? `${value} ${unit}` : `${name} ${value}`);

/** "Inline 120, 400 ms": where a picture lies. */
export function whereabouts({ place, time }) {
  return [...place.map(({ name, value, written }) => `${words(name)} ${written ?? value}`), time && timeText(time)]
    .filter(Boolean)
    .join(", ");
}

export function words(key) {
  const text = key.replaceAll("_", " ").replace(/\b(cdp|snr|rms|nmo)\b/g, (word) => word.toUpperCase());
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function bytes(value) {
  if (value == null) return NONE;
  const power = Math.min(4, Math.floor(Math.log10(Math.max(value, 1)) / 3));
  return `${Number((value / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export function duration(seconds) {
  if (seconds == null) return NONE;
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  if (seconds < 90) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function moment(stamp) {
  if (!stamp) return NONE;
  const date = new Date(stamp);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleString(undefined, {
    year,
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
  });
}

/** Any JSON value, on one line. */
export function plain(value) {
  if (value == null) return NONE;
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number")
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(9)));
  if (Array.isArray(value))
    return value.length
      ? value.map(plain).join(value.some((item) => item instanceof Object) ? "; " : ", ")
      : NONE;
  if (typeof value !== "object") return value;
  const given = Object.entries(value).filter(([, item]) => item != null);
  return given.map(([key, item]) => `${key} ${plain(item)}`).join(", ");
}
