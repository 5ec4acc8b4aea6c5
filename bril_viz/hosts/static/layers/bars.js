import { number } from "../dom.js";

/** Each box as [left, top, right, bottom] in pixels; a bar from zero on a log axis starts at the edge. */
function rectangles({ boxes }, frame) {
  const span = (scale, a, b) =>
    [a, b].map((v) => Math.max(-1e4, Math.min(scale(v), 1e4))).sort((u, v) => u - v);
  return Array.from({ length: boxes.length / 4 }, (_, i) => {
    const [left, right] = span(frame.x, boxes[4 * i], boxes[4 * i + 1]);
    const [top, bottom] = span(frame.y, boxes[4 * i + 2], boxes[4 * i + 3]);
    return [left, top, right, bottom];
  });
}

export default {
  draw(layer, frame) {
    for (const [i, [left, top, right, bottom]] of rectangles(layer, frame).entries()) {
      const gap = right - left > 4 ? 0.5 : 0;
      frame.ctx.fillStyle = frame.theme.colour(layer.colours?.[i] ?? layer.colour);
      frame.ctx.fillRect(left + gap, top, right - left - 2 * gap, bottom - top);
    }
  },

  hit(layer, frame, x, y) {
    const index = rectangles(layer, frame).findIndex(
      ([left, top, right, bottom]) => x >= left && x <= right + 1 && y >= top - 3 && y <= bottom,
    );
    if (index < 0) return null;
    const ends = (from, to) => (from === 0 ? number(to) : `${number(from)} to ${number(to)}`);
    const usual = ["x", "y"].map((name, j) => {
      const { title, categories } = frame.spec[name];
      const [from, to] = layer.boxes.subarray(4 * index + 2 * j);
      const value = categories?.[Math.round((from + to) / 2)] ?? ends(from, to);
      return title ? `${title}: ${value}` : value;
    });
    const tip = layer.tips?.[index]?.split("\n") ?? [layer.name, ...usual].filter(Boolean);
    return { distance: 9, index, tip, link: layer.links?.[index] };
  },

  swatch(layer, { ctx }) {
    ctx.globalAlpha = layer.opacity;
    ctx.fillRect(-5, -5, 10, 10);
  },
};
