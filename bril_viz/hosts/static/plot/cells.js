// A matrix as an image with a pixel per cell, for maps and heat maps.

import { leveller } from "../theme.js";

/** Stretch the layer's `z` so that its first and last cells are centred on `xs` and `ys`. */
export function drawCells(layer, frame, xs, ys, smooth) {
  const [rows, columns] = layer.z.shape;
  if (!rows || !columns) return;
  const image = new ImageData(columns, rows);
  const [ramp, level] = [frame.theme.ramp(layer.scale), leveller(layer)];
  for (const [i, value] of layer.z.entries()) {
    if (Number.isNaN(value)) continue;
    image.data.set(ramp[level(value)], 4 * i);
    image.data[4 * i + 3] = 255;
  }
  const sheet = new OffscreenCanvas(columns, rows);
  sheet.getContext("2d").putImageData(image, 0, 0);
  const cell = ([first, last], n) => (n > 1 ? (last - first) / (n - 1) : 1);
  const { ctx } = frame;
  ctx.save();
  ctx.translate(frame.x(xs[0]), frame.y(ys[0]));
  ctx.scale(cell(xs, columns) * frame.x.factor, cell(ys, rows) * frame.y.factor);
  ctx.imageSmoothingEnabled = smooth;
  ctx.drawImage(sheet, -0.5, -0.5);
  ctx.restore();
}
