// The tips of the variables' axes, which the reader drags to steer the basis.

import { number } from "../../../../hosts/static/dom.js";
import { nearest } from "../../../../hosts/static/plot/marks.js";
import { drawSymbol } from "../../../../hosts/static/plot/raster.js";
import { columnsOf, flatten, steer } from "../frames.js";

const MAX_LABELS = 9;

export default {
  draw(layer, frame) {
    const pixels = frame.pixels(layer.xy);
    const length = (j) => Math.hypot(frame.basis[2 * j], frame.basis[2 * j + 1]);
    const rising = [...layer.labels.keys()].sort((a, b) => length(a) - length(b));
    for (const [rank, j] of rising.entries()) {
      const [x, y] = pixels.subarray(2 * j, 2 * j + 2);
      drawSymbol(frame.ctx, "circle", x, y, layer.size);
      frame.avoid(x, y, layer.size / 2);
      if (rank >= rising.length - MAX_LABELS && (length(j) > 0.2 || rising.length <= MAX_LABELS)) {
        frame.label(layer.labels[j], x, y, length(j) > 0.3 ? "ink" : "soft", 6);
      }
    }
  },

  hit(layer, frame, x, y) {
    const hit = nearest(layer, frame, x, y, 12);
    if (!hit) return null;
    const weights = Array.from(frame.basis.subarray(2 * hit.index, 2 * hit.index + 2));
    const values = weights.map((weight) => number(Number(weight.toFixed(2)))).join(", ");
    return { ...hit, grab: "grab", tip: [layer.labels[hit.index], values] };
  },

  drag(layer, frame, { index }, x, y, done) {
    const wanted = [frame.x.invert(x), frame.y.invert(y)];
    const basis = steer(columnsOf(frame.basis, layer.labels.length), index, wanted);
    frame.store[done ? "share" : "set"]("basis", flatten(basis));
  },
};
