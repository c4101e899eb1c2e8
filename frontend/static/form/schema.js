// Reading a JSON Schema, as pydantic writes it.

/** The schema with its $ref followed; its own title and description win. */
export function resolve(schema, root) {
  if (!schema.$ref) return schema;
  const { $ref, ...own } = schema;
  return {
    ...resolve(
      $ref
        .split("/")
        .slice(1)
        .reduce((part, step) => part[step], root),
      root,
    ),
    ...own,
  };
}

/** The forms that a value may take, apart from null. */
export function armsOf(schema, root) {
  const resolved = resolve(schema, root);
  const arms = resolved.anyOf ?? resolved.oneOf;
  if (!arms || resolved.discriminator) return resolved.type === "null" ? [] : [resolved];
  return arms.flatMap((arm) => armsOf(arm, root));
}

export const isNumber = ({ type }) => type === "number" || type === "integer";
export const choicesOf = (arm) => arm.enum ?? ("const" in arm ? [arm.const] : null);

/** A header key is a name, or a byte position and a type. */
export const isHeaderKey = (arms) => arms.length > 1 && arms.some((arm) => arm.properties?.byte);

/** What is wrong with a number, or null. The service has the last word. */
export function numberProblem(value, arm) {
  if (!Number.isFinite(value)) return "Give a number.";
  if (arm.type === "integer" && !Number.isInteger(value)) return "Give a whole number.";
  if (value < arm.minimum) return `Give ${arm.minimum} or more.`;
  if (value <= arm.exclusiveMinimum) return `Give more than ${arm.exclusiveMinimum}.`;
  if (value > arm.maximum) return `Give ${arm.maximum} or less.`;
  if (value >= arm.exclusiveMaximum) return `Give less than ${arm.exclusiveMaximum}.`;
  return null;
}

/** Docstrings mark code with backticks, and break their lines. */
export const helpText = (text) => text?.replaceAll("`", "").replace(/\s+/g, " ");
