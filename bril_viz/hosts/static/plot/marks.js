// What layers of points, markers and lines have in common.

import { number } from "../dom.js";

const polygon = (corners, radius) =>
  Array.from({ length: corners }, (_, i) => {
    const angle = (2 * Math.PI * i) / corners;
    return [radius(i) * Math.sin(angle), -radius(i) * Math.cos(angle)];
  });

const OUTLINES = {
  square: [-1, 1, 1, -1].map((x, i) => [0.85 * x, i < 2 ? -0.85 : 0.85]),
  diamond: polygon(4, () => 1.2),
  triangle: polygon(3, () => 1.25),
  star: polygon(10, (i) => (i % 2 ? 0.58 : 1.35)),
};

/** Add a symbol of radius `r` to the path. Returns whether it is filled rather than stroked. */
export function traceSymbol(ctx, symbol, x, y, r) {
  if (OUTLINES[symbol]) {
    for (const [u, v] of OUTLINES[symbol]) ctx.lineTo(x + u * r, y + v * r);
    ctx.closePath();
  } else if (symbol === "cross" || symbol === "plus") {
    const [u, v] = symbol === "plus" ? [r, 0] : [0.8 * r, 0.8 * r];
    ctx.moveTo(x - u, y - v);
    ctx.lineTo(x + u, y + v);
    ctx.moveTo(x + v, y - u);
    ctx.lineTo(x - v, y + u);
  } else if (symbol !== "none") ctx.arc(x, y, r, 0, 2 * Math.PI);
  return !["ring", "cross", "plus"].includes(symbol);
}

/** The row of `layer.xy` nearest to a pixel, if one is within `reach`. */
export function nearest(layer, frame, x, y, reach) {
  const pixels = frame.pixels(layer.xy);
  const { rows } = layer;
  let least = reach * reach;
  let nth = -1;
  for (let i = 0, n = rows ? rows.length : pixels.length / 2; i < n; i++) {
    const at = 2 * (rows ? rows[i] : i);
    const square = (pixels[at] - x) ** 2 + (pixels[at + 1] - y) ** 2;
    if (square <= least) [least, nth] = [square, i];
  }
  if (nth < 0) return null;
  const index = rows ? rows[nth] : nth;
  return { distance: Math.sqrt(least), index, nth, at: pixels.slice(2 * index, 2 * index + 2) };
}

/** Tooltip lines for the coordinates of a row, with as many digits as the zoom can show. */
export function coordinates(layer, frame, row) {
  if (frame.spec.projection) return [];
  return ["x", "y"].map((name, j) => {
    const axis = frame.spec[name];
    const value = layer.xy[layer.xy.shape[1] * row + j];
    const digits = axis.log ? 3 : Math.log10(Math.abs(value * frame[name].factor) + 1) + 1;
    const text = axis.categories?.[Math.round(value)] ?? number(value, Math.max(3, digits | 0));
    return `${axis.title || name}: ${text}${axis.suffix}`;
  });
}

/** Move a row with the pointer at once, and tell the view. */
export function dragRow(layer, frame, { index }, px, py, done) {
  const x = frame.x.invert(Math.max(0, Math.min(px, frame.width)));
  const y = frame.y.invert(Math.max(0, Math.min(py, frame.height)));
  // Scenes keep arriving during the drag, so the layer on show may no longer be the one grabbed.
  const shown = frame.spec.layers.find(({ key }) => key && key === layer.key) ?? layer;
  if (!frame.spec.projection && 2 * index < shown.xy.length) {
    shown.xy = Object.assign(Float64Array.from(shown.xy), { shape: shown.xy.shape });
    shown.xy.set([x, y], 2 * index);
  }
  const event = { kind: "drag", panel: frame.spec.key, key: layer.key, index, x, y, done };
  frame.app.emit(event, `drag ${layer.key} ${index}`, done);
}
