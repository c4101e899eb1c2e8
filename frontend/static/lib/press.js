// A click is lost if its control moves, or is drawn anew, between the press and the release.
// So whatever would change the page by itself waits for the release.

const CLICKED = "a, button, summary, label, [type=checkbox], [type=radio]";

let pressed = false;
const waiting = [];

function follow({ type, target, buttons }) {
  if (type === "pointerdown") pressed = buttons === 1 && Boolean(target.closest?.(CLICKED));
  else if (!buttons) pressed = false; // A move tells of a release that a menu or another window took.
  // A timer runs after the click that follows the release.
  if (!pressed) for (const resume of waiting.splice(0)) setTimeout(resume);
}

for (const type of ["pointerdown", "pointerup", "pointercancel", "pointermove"])
  addEventListener(type, follow, true);

/** Settles as `answer` does, but not in the middle of a click, nor once a click has aborted `signal`. */
export const betweenClicks = (answer, signal) =>
  answer.finally(async () => {
    while (pressed) await new Promise((resume) => waiting.push(resume));
    signal?.throwIfAborted();
  });
