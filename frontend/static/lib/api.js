// The REST API.

import { aborted, sleep } from "./dom.js";
import { decodePacket } from "./packet.js";
import { betweenClicks } from "./press.js";
import { served } from "./root.js";

export const PREFIX = "/api/v1";

/** A problem document. `errors` pairs dotted spec keys with messages. */
export class ApiError extends Error {
  constructor(status, problem) {
    super(
      typeof problem.detail === "string" ? problem.detail : `The service answered with status ${status}.`,
    );
    this.status = status;
    this.errors = problem.errors ?? [];
  }
}

/** Empty values are left out, and a list repeats its key. */
export function withQuery(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([key, value]) => [value].flat().map((item) => [key, item]));
  const text = new URLSearchParams(pairs.filter(([, item]) => item != null && item !== "")).toString();
  return text ? `${path}?${text}` : path;
}

export async function send(method, path, { query, json, body, headers = {}, signal } = {}) {
  if (json !== undefined)
    [body, headers] = [JSON.stringify(json), { ...headers, "Content-Type": "application/json" }];
  let response;
  try {
    response = await fetch(withQuery(served(PREFIX + path), query), { method, body, headers, signal });
  } catch (error) {
    if (aborted(error)) throw error;
    throw new ApiError(0, {
      detail: "The service does not answer. Check that it is running, then try again.",
    });
  }
  if (response.status === 401) location.reload(); // The same address then shows the sign-in page.
  if (!response.ok) throw new ApiError(response.status, await response.json().catch(() => ({})));
  return response;
}

const readJson = (response) => (response.status === 204 ? null : response.json());

function call(method, path, options, read = readJson) {
  return betweenClicks(send(method, path, options).then(read), options?.signal);
}

export const get = (path, query, signal) => call("GET", path, { query, signal });
export const post = (path, json, signal) => call("POST", path, { json, signal });
export const patch = (path, json) => call("PATCH", path, { json });
export const remove = (path) => call("DELETE", path);

export async function getPacket(path, query, signal) {
  return decodePacket(await call("GET", path, { query, signal }, (response) => response.arrayBuffer()));
}

/** Every item of a paged list. */
export async function getAll(path, query, signal) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, limit: 100, cursor }, signal);
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

/** Calls `load` until `done` accepts its result, which is returned. It rides out a restart of the service. */
export async function poll(load, done, signal, pause = 500) {
  for (;;) {
    try {
      const result = await load();
      if (done(result)) return result;
    } catch (error) {
      if (![0, 502, 503, 504].includes(error.status)) throw error;
    }
    await sleep(pause, signal);
  }
}

export const jobPath = (id) => `/jobs/${encodeURIComponent(id)}`;
export const batchPath = (id) => `/batches/${encodeURIComponent(id)}`;
export const datasetPath = (id) => `/datasets/${encodeURIComponent(id)}`;
