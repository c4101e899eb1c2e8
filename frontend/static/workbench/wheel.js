// The wheel zooms about the pointer. With nothing left to zoom out of, it scrolls the page as usual.

import { edges } from "../lib/packet.js";

const PIXELS_PER_DOUBLING = 300; // Three notches of a mouse wheel.
const LINE_PIXELS = 33;
const SCROLL_PAUSE = 400; // In ms. A page that is being scrolled goes on when the plot passes under the pointer.

function scaled(range, span, about, scale) {
  const ends = range ?? edges(span).sort((a, b) => a - b);
  return ends.map((end) => about + scale * (end - about));
}

export function zoomByWheel(plot, state, change, signal) {
  let scrolled = -Infinity;
  addEventListener("scroll", ({ timeStamp }) => (scrolled = timeStamp), { signal });

  function onwheel(event) {
    const pixels = (event.deltaY || event.deltaX) * (event.deltaMode ? LINE_PIXELS : 1);
    const place = plot.pictures && plot.placeOf(event);
    const whole = !state.x && !state.y;
    if (!place || (whole && pixels > 0) || event.timeStamp - scrolled < SCROLL_PAUSE) return;
    event.preventDefault();
    const [scale, [picture]] = [2 ** (pixels / PIXELS_PER_DOUBLING), plot.pictures];
    change({
      ...(!event.altKey && { x: scaled(state.x, picture.x, place[0], scale) }),
      ...(!event.shiftKey && { y: scaled(state.y, picture.y, place[1], scale) }),
    });
  }
  plot.addEventListener("wheel", onwheel, { passive: false });
}
