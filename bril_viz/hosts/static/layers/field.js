import { drawCells } from "../plot/cells.js";

/** Add the contour at `level` to the path, by marching squares. */
function traceContour(ctx, z, xs, ys, level) {
  const columns = xs.length;
  for (let i = 0; i + 1 < ys.length; i++) {
    for (let j = 0; j + 1 < columns; j++) {
      const at = i * columns + j;
      const heights = [z[at], z[at + 1], z[at + columns + 1], z[at + columns]];
      if (!(Math.min(...heights) < level && Math.max(...heights) >= level)) continue;
      const across = [xs[j], xs[j + 1], xs[j + 1], xs[j]];
      const down = [ys[i], ys[i], ys[i + 1], ys[i + 1]];
      let open = false;
      for (let a = 0; a < 4; a++) {
        const b = (a + 1) % 4;
        if (heights[a] < level === heights[b] < level) continue;
        const t = (level - heights[a]) / (heights[b] - heights[a]);
        const point = [across, down].map((ends) => ends[a] + t * (ends[b] - ends[a]));
        if (open) ctx.lineTo(...point);
        else ctx.moveTo(...point);
        open = !open;
      }
    }
  }
}

export default {
  draw(layer, frame) {
    const ends = (values) => [values[0], values.at(-1)];
    if (layer.scale) drawCells(layer, frame, ends(layer.x), ends(layer.y), true);
    const [xs, ys] = [Array.from(layer.x, frame.x), Array.from(layer.y, frame.y)];
    frame.ctx.beginPath();
    frame.ctx.lineCap = "butt";
    for (const level of layer.levels) traceContour(frame.ctx, layer.z, xs, ys, level);
    frame.paint({ width: 1, opacity: layer.opacity * (layer.scale ? 0.35 : 0.8) });
  },
};
