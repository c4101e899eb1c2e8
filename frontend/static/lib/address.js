// The address bar holds the state of every page, so a link or a reload restores it.

import { served } from "./root.js";

export const query = () => new URLSearchParams(location.search);

/** Sets keys of the query in place; null removes one. */
export function remember(changes) {
  const params = query();
  for (const [key, value] of Object.entries(changes)) {
    if (value == null || value === "") params.delete(key);
    else params.set(key, value);
  }
  const text = params.toString().replaceAll("%2C", ",");
  history.replaceState(null, "", location.pathname + (text && `?${text}`));
}

export function navigate(url, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", served(url));
  dispatchEvent(new PopStateEvent("popstate"));
}

export const reopen = () => navigate(location.href, { replace: true });

export function setTitle(text) {
  document.title = text ? `${text} · seisrecon` : "seisrecon";
}
