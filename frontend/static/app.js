// The shell: it shows the page that the address names, and follows links without a reload.

import { acceptDrops } from "./dataset/dropzone.js";
import { navigate, reopen } from "./lib/address.js";
import { get, remove } from "./lib/api.js";
import { aborted, fill, h } from "./lib/dom.js";
import { ROOT, served } from "./lib/root.js";
import { button, closeMenusOnLeave, empty, loading } from "./lib/widgets.js";

const PAGES = [
  [/^\/$/, "pages/home"],
  [/^\/datasets$/, "pages/datasets"],
  [/^\/datasets\/([^/]+)$/, "pages/dataset"],
  [/^\/datasets\/([^/]+)\/denoise$/, "denoise/page"],
  [/^\/import$/, "import/page"],
  [/^\/jobs$/, "pages/history"],
  [/^\/jobs\/([^/]+)$/, "pages/job"],
  [/^\/(new)$/, "pages/new"],
  [/^\/(compare)$/, "pages/compare"],
  [/^\/(sweep)$/, "pages/sweep"],
  [/^\/chain$/, "batch/chain"],
  [/^\/batches$/, "batch/list"],
  [/^\/batches\/([^/]+)$/, "batch/page"],
  [/^\/(docs)$/, "pages/docs"],
];
const ownPath = (path) => (path.startsWith(ROOT) ? path.slice(ROOT.length) : "");
const pageFor = (path) => PAGES.find(([pattern]) => pattern.test(ownPath(path)));
let visit;

function failure(error) {
  if (error.status === 404)
    return empty(
      "Not found",
      error.message,
      h("a.button", { href: "/jobs" }, "All jobs"),
      h("a.button", { href: "/datasets" }, "All data"),
    );
  return empty("This page could not be shown", error.message, button("Try again", reopen, ".primary"));
}

async function open() {
  // Following a link within a page also fires popstate.
  if (location.hash && visit?.path === location.pathname) return;
  visit?.abort();
  const { signal } = (visit = Object.assign(new AbortController(), { path: location.pathname }));
  const [pattern, name] = pageFor(location.pathname) ?? PAGES[0];
  for (const link of document.querySelectorAll("nav a"))
    link.ariaCurrent = location.pathname.startsWith(link.pathname) ? "page" : null;
  // Each visit has an element of its own, so a page that was left cannot draw over the next.
  const main = h(".page", loading());
  fill(document.querySelector("main"), main);
  fill(document.getElementById("toasts"));
  scrollTo(0, 0);
  try {
    const page = await import(`./${name}.js`);
    await page.show(main, decodeURIComponent(ownPath(location.pathname).match(pattern)?.[1] ?? ""), signal);
  } catch (error) {
    if (aborted(error)) return;
    fill(main, failure(error));
    if (error instanceof TypeError || error instanceof ReferenceError) console.error(error);
  }
}

function followLink(event) {
  const link = event.target.closest("a[href]");
  const plainClick = !(
    event.defaultPrevented ||
    event.ctrlKey ||
    event.metaKey ||
    event.shiftKey ||
    event.altKey
  );
  if (!link || !plainClick || link.hash || link.origin !== location.origin || !pageFor(link.pathname)) return;
  event.preventDefault();
  navigate(link.href);
  document.querySelector("main").focus({ preventScroll: true });
}

async function showUser() {
  const user = await get("/session");
  const signOut = button(
    "Sign out",
    async () => {
      await remove("/session");
      location.assign(served("/signin"));
    },
    ".quiet",
  );
  if (!user.open) fill(document.getElementById("user"), h("span.name", user.name), signOut);
}

// The shell's links are relative to the first address, which later visits replace.
for (const link of document.querySelectorAll("[href]")) link.setAttribute("href", new URL(link.href).pathname);
addEventListener("popstate", open);
addEventListener("click", followLink);
acceptDrops();
closeMenusOnLeave();
open();
showUser().catch(() => {}); // The page's own requests report a service that does not answer.
