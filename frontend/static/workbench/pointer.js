// An arrow under one trace of the sections.

import { SERIES, suffix } from "../plots/plotly.js";

/**
 * An overlay for stage.js. `place(state)` gives a value for each dimension, or nothing. The arrow is drawn
 * while the section runs through that place.
 */
export function pointerOverlay(place) {
  return {
    load(view, _panels, state) {
      const [pointed, { at, along }] = [place(state), state];
      const onLine = pointed?.every((value, dimension) => dimension === along || value === at[dimension]);
      if (state.slice !== null || !onLine || pointed[along] < view.x0 || pointed[along] > view.x1)
        return null;
      const arrow = (id) => ({
        ...{ x: pointed[along], xref: `x${id}`, y: 0, yref: `y${id} domain`, yanchor: "bottom" },
        ...{ text: "▲", showarrow: false, font: { color: SERIES[1], size: 16 } },
      });
      const decorate = ({ layout }, shown) =>
        layout.annotations.push(...shown.map((_, panel) => arrow(suffix(panel))));
      return { decorate };
    },
  };
}
