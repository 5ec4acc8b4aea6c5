// A line dragged along ascending positions. The store's "cursors" holds where each one is.

import { number } from "../dom.js";

const indexOf = (layer, { store }) => store.get("cursors")?.[layer.key]?.index ?? layer.index;

function closest(positions, value) {
  let [low, high] = [0, positions.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (positions[middle] < value) low = middle;
    else high = middle;
  }
  return value - positions[low] < positions[high] - value ? low : high;
}

export default {
  draw(layer, frame) {
    const { ctx, theme, height } = frame;
    const index = indexOf(layer, frame);
    const x = frame.x(layer.positions[index]);
    ctx.beginPath();
    ctx.moveTo(x, 0);
    ctx.lineTo(x, height);
    frame.paint({ width: 1.5 });
    ctx.beginPath();
    ctx.roundRect(x - 5, height / 2 - 10, 10, 20, 4);
    ctx.fill();
    ctx.fillStyle = theme.colour("paper");
    for (const dx of [-2, 1]) ctx.fillRect(x + dx, height / 2 - 4, 1, 8);
    const parts = Object.entries(layer.readout).map(
      ([name, v]) => `${name} ${number(v[index], 2)}`,
    );
    if (parts.length) frame.label(parts.join(", "), x, 2, layer.colour, 6);
  },

  hit(layer, frame, x) {
    const distance = Math.abs(frame.x(layer.positions[indexOf(layer, frame)]) - x);
    // Until the reader picks a tool for this plot, a drag anywhere along it moves the cursor.
    const reach = frame.plot.choices.tool ? 8 : Infinity;
    return distance <= reach ? { distance, grab: "ew-resize" } : null;
  },

  drag(layer, frame, _, x, _y, done) {
    const index = closest(layer.positions, frame.x.invert(x));
    const cut = layer.cuts?.[index] ?? index + 1;
    const cursors = { ...frame.store.get("cursors"), [layer.key]: { index, cut } };
    frame.store[done ? "share" : "set"]("cursors", cursors);
  },
};
