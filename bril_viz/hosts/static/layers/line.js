import { coordinates, nearest } from "../plot/marks.js";

/** The runs of finite vertices, as [first, last]. */
function* pieces(pixels) {
  let first = 0;
  for (let i = 0; i <= pixels.length / 2; i++) {
    if (Number.isFinite(pixels[2 * i] + pixels[2 * i + 1])) continue;
    if (i > first) yield [first, i - 1];
    first = i + 1;
  }
}

function arrowhead(ctx, [x0, y0, x1, y1], width) {
  const size = Math.min(5 + 2 * width, Math.hypot(x1 - x0, y1 - y0));
  const angle = Math.atan2(y1 - y0, x1 - x0);
  ctx.beginPath();
  ctx.moveTo(x1, y1);
  for (const side of [-0.42, 0.42]) {
    ctx.lineTo(x1 - size * Math.cos(angle + side), y1 - size * Math.sin(angle + side));
  }
  ctx.fill();
}

export default {
  draw(layer, frame) {
    const { ctx } = frame;
    const pixels = frame.pixels(layer.xy);
    // Filled pieces are painted one by one, so that their overlaps show.
    const apart = layer.fill > 0;
    ctx.beginPath();
    for (const [first, last] of pieces(pixels)) {
      if (apart) ctx.beginPath();
      ctx.moveTo(pixels[2 * first], pixels[2 * first + 1]);
      for (let i = first + 1; i <= last; i++) ctx.lineTo(pixels[2 * i], pixels[2 * i + 1]);
      if (layer.closed) ctx.closePath();
      if (apart) frame.paint(layer);
    }
    if (!apart) frame.paint(layer);
    if (!layer.arrow) return;
    for (const [first, last] of pieces(pixels)) {
      if (last > first) arrowhead(ctx, pixels.subarray(2 * last - 2, 2 * last + 2), layer.width);
    }
  },

  hit(layer, frame, x, y) {
    const hit = layer.hover && nearest(layer, frame, x, y, 14);
    if (!hit) return null;
    return { ...hit, tip: [layer.name, ...coordinates(layer, frame, hit.index)].filter(Boolean) };
  },
};
