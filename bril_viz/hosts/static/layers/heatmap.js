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

export default {
  draw(layer, frame) {
    const [rows, columns] = layer.z.shape;
    const tall = Math.abs(frame.y.factor);
    drawCells(layer, frame, [0, columns - 1], [0, rows - 1], false);
    if (layer.annotate && tall >= 13) annotate(layer, frame);
    const selected = new Set(frame.store.get("selection") ?? []);
    frame.ctx.beginPath();
    for (const [i, row] of layer.rows?.entries() ?? []) {
      if (!selected.has(row)) continue;
      frame.ctx.rect(frame.x(-0.5), frame.y(i) - tall / 2, columns * frame.x.factor, tall);
    }
    frame.ctx.strokeStyle = frame.theme.colour("ink");
    frame.paint({ width: 1.5 });
  },

  hit(layer, frame, x, y) {
    const [rows, columns] = layer.z.shape;
    const [i, j] = [Math.round(frame.y.invert(y)), Math.round(frame.x.invert(x))];
    if (i < 0 || j < 0 || i >= rows || j >= columns) return null;
    const name = ({ title, categories }, k) => `${title} ${categories?.[k] ?? k}`.trim();
    const index = i * columns + j;
    const value = `${layer.name || "value"}: ${number(layer.z[index], 3)}`;
    return {
      distance: 9,
      index,
      tip: [`${name(frame.spec.y, i)}, ${name(frame.spec.x, j)}`, value],
      link: layer.rows ? { rows: [layer.rows[i]] } : null,
    };
  },
};
