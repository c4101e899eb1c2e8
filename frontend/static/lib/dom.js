// Building the page. Text only ever enters through text nodes, so no name or note can become markup.

import { served } from "./root.js";

/** h("a.button", {href, onclick}, ...children). Null, undefined and false children are left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.length) element.className = classes.join(" ");
  fill(element, ...rest);
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "value" || name === "checked") element[name] = value;
    else if (name === "href" || name === "src") element.setAttribute(name, served(value));
    else element.setAttribute(name, value === true ? "" : value);
  }
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

let lastId = 0;
export const uniqueId = () => `id-${++lastId}`;

/** Runs `action` once calls have paused for `delay` ms, unless `signal` has been aborted by then. */
export function debounce(action, delay, signal) {
  let timer;
  return (...args) => {
    clearTimeout(timer);
    timer = setTimeout(() => signal?.aborted || action(...args), delay);
  };
}

/** A source of signals in which each new one aborts the one before: only the latest request counts. */
export function latest(parent) {
  let controller;
  parent.addEventListener("abort", () => controller?.abort());
  return () => {
    controller?.abort();
    controller = new AbortController();
    if (parent.aborted) controller.abort();
    return controller.signal;
  };
}

/** Calls made while `action` runs lead to one more run. Each call's promise waits until all are over. */
export function oneAtATime(action) {
  let [running, again] = [null, false];
  async function run() {
    while (again) {
      again = false;
      await action();
    }
    running = null;
  }
  return () => {
    again = true;
    return (running ??= run());
  };
}

export const aborted = (error) => error?.name === "AbortError";

export function sleep(ms, signal) {
  return new Promise((resolve, reject) => {
    setTimeout(() => (signal?.aborted ? reject(signal.reason) : resolve()), ms);
  });
}
