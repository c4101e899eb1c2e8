// The names that the viewer gives to jobs.

const TRIAL = " (trial)";
const LONGEST = 200;

export const usualName = (method, datasetName) => `${method} on ${datasetName}`;

/** `label` tells one job of a sweep from the others. */
export function fullName(name, { trial, label }) {
  const ending = (label ? ` [${label}]` : "") + (trial ? TRIAL : "");
  return name.slice(0, LONGEST - ending.length).toWellFormed() + ending;
}

export const withoutTrial = (name) => (name?.endsWith(TRIAL) ? name.slice(0, -TRIAL.length) : name);

/** The name to start from in a rerun: only what a person chose, since the rest may no longer hold. */
export function chosenName({ name, method, spec, dataset_name: datasetName }) {
  if (!spec.name && name.startsWith(`${method} on `)) return undefined; // The service named it.
  const bare = withoutTrial(name).replace(/ \[[\w.]+ = [^\]]*\]$/, "");
  return bare === usualName(method, datasetName) ? undefined : bare;
}
