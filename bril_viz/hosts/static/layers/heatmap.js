import { number } from "../dom.js";
import { drawCells } from "../plot/cells.js";
import { leveller } from "../theme.js";

function annotate(layer, frame) {
  const { ctx } = frame;
  const columns = layer.z.shape[1];
  const [ramp, level] = [frame.theme.ramp(layer.scale), leveller(layer)];
  Object.assign(ctx, { textAlign: "center", textBaseline: "middle" });
  ctx.font = `11px ${frame.theme.font}`;
  for (const [i, value] of layer.z.entries()) {
    const text = number(value, 2);
    if (Number.isNaN(value) || ctx.measureText(text).width + 2 > Math.abs(frame.x.factor)) continue;
    const [red, green, blue] = ramp[level(value)];
    ctx.fillStyle = 0.3 * red + 0.6 * green + 0.1 * blue > 135 ? "#111" : "#fff";
    ctx.fillText(text, frame.x(i % columns), frame.y(Math.floor(i / columns)));
  }
}

/** The x of the first column, and the step from each column to the next. */
function columnsOf({ z, across }) {
  return across ? [across[0], (across[1] - across[0]) / (z.shape[1] - 1)] : [0, 1];
}

export default {
  draw(layer, frame) {
    const [rows, columns] = layer.z.shape;
    const tall = Math.abs(frame.y.factor);
    const [first, step] = columnsOf(layer);
    drawCells(layer, frame, [first, first + step * (columns - 1)], [0, rows - 1], false);
    if (layer.annotate && tall >= 13) annotate(layer, frame);
    const selected = new Set(frame.store.get("selection") ?? []);
    frame.ctx.beginPath();
    for (const [i, row] of layer.rows?.entries() ?? []) {
      if (!selected.has(row)) continue;
      const wide = columns * step * frame.x.factor;
      frame.ctx.rect(frame.x(first - step / 2), frame.y(i) - tall / 2, wide, tall);
    }
    frame.ctx.strokeStyle = frame.theme.colour("ink");
    frame.paint({ width: 1.5 });
  },

  hit(layer, frame, x, y) {
    const [rows, columns] = layer.z.shape;
    const [first, step] = columnsOf(layer);
    const [i, j] = [frame.y.invert(y), (frame.x.invert(x) - first) / step].map(Math.round);
    if (i < 0 || j < 0 || i >= rows || j >= columns) return null;
    const name = ({ title, categories }, k) => `${title} ${categories?.[k] ?? k}`.trim();
    const index = i * columns + j;
    const value = `${layer.name || "value"}: ${number(layer.z[index], 3)}`;
    return {
      distance: 9,
      index,
      tip: [
        `${name(frame.spec.y, i)}, ${name(frame.spec.x, layer.across ? number(first + j * step, 3) : j)}`,
        value,
      ],
      link: layer.rows ? { rows: [layer.rows[i]] } : null,
    };
  },
};
