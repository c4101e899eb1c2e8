// Specs by dotted key, such as "method.iterations".

/** {"method.name": "pocs", ...}. A list of plain values stays whole. */
export function flatten(value, prefix = "") {
  const nested =
    value instanceof Object && (!Array.isArray(value) || value.some((item) => item instanceof Object));
  if (!nested) return { [prefix]: value };
  const parts = Object.entries(value).map(([key, item]) => flatten(item, prefix ? `${prefix}.${key}` : key));
  return Object.assign({}, ...parts);
}

export const valueAt = (spec, key) => key.split(".").reduce((part, step) => part?.[step], spec);

/** A copy of `spec` with `value` under `key`. */
export function withValue(spec, key, value) {
  const [step, ...rest] = key.split(".");
  const parent = spec instanceof Object ? spec : {};
  return { ...parent, [step]: rest.length ? withValue(parent[step], rest.join("."), value) : value };
}

/** [key, a value per spec] for each key on which the specs disagree. Names do not count. */
export function differences(specs) {
  const flat = specs.map((spec) => flatten(spec));
  const keys = new Set(flat.flatMap(Object.keys).filter((key) => key !== "name"));
  const parts = [...keys].map((key) => key.split(".")[0]);
  const part = (key) => parts.indexOf(key.split(".")[0]);
  const rows = [...keys]
    .sort((a, b) => part(a) - part(b))
    .map((key) => [key, flat.map((spec) => spec[key] ?? null)]);
  const text = (value) => JSON.stringify(value?.length === 0 ? null : value);
  return rows.filter(([, values]) => new Set(values.map(text)).size > 1);
}
