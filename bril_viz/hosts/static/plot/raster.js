// Stamps many points into an ImageData, which is far quicker than a canvas call for each.

import { traceSymbol } from "./marks.js";

const stamps = new Map();
let sheet = null;

/** Draw one symbol in the present colour. */
export function drawSymbol(ctx, symbol, x, y, size) {
  ctx.beginPath();
  ctx.lineWidth = Math.max(1, size / 5);
  if (traceSymbol(ctx, symbol, x, y, size / 2)) ctx.fill();
  else ctx.stroke();
}

/** The pixels that a symbol covers, as [dx, dy, coverage]. */
function stamp(symbol, size) {
  const name = `${symbol} ${size}`;
  if (!stamps.has(name)) {
    const reach = Math.ceil(size / 2);
    const side = 2 * reach + 1;
    const ctx = new OffscreenCanvas(side, side).getContext("2d");
    drawSymbol(ctx, symbol, side / 2, side / 2, size);
    const { data } = ctx.getImageData(0, 0, side, side);
    const cells = Array.from({ length: side * side }, (_, i) => [
      (i % side) - reach,
      Math.floor(i / side) - reach,
      data[4 * i + 3] / 255,
    ]);
    stamps.set(name, { reach, cells: cells.filter((cell) => cell[2] > 0.12) });
  }
  return stamps.get(name);
}

/** One buffer serves every plot; it has a border so that no stamp needs clipping. */
function blank(width, height) {
  if (!sheet || sheet.image.width < width || sheet.image.height < height) {
    const size = [
      Math.max(width, sheet?.image.width ?? 0),
      Math.max(height, sheet?.image.height ?? 0),
    ];
    sheet = { image: new ImageData(...size), canvas: new OffscreenCanvas(...size) };
  }
  sheet.image.data.fill(0, 0, 4 * sheet.image.width * height);
  return sheet;
}

/**
 * Draw the `rows` of `pixels` (see Frame.pixels). The nth has the colour `palette[shades[n]]`,
 * as [red, green, blue]; a shade of -1 leaves it out.
 */
export function rasterise(frame, { pixels, rows, shades, palette, symbol, size, opacity }) {
  const { ratio, ctx } = frame;
  const { reach, cells } = stamp(symbol, size * ratio);
  const [width, height] = [ctx.canvas.width, ctx.canvas.height];
  const border = 2 * reach;
  const { image, canvas } = blank(width + 2 * border, height + 2 * border);
  const words = new Uint32Array(image.data.buffer);
  const stride = image.width;
  const offsets = Int32Array.from(cells, ([dx, dy]) => dy * stride + dx);
  const alphas = Int32Array.from(cells, (cell) => Math.round(255 * opacity * cell[2]));
  const packed = Int32Array.from(
    palette,
    ([red, green, blue]) => red | (green << 8) | (blue << 16),
  );
  for (let i = 0; i < shades.length; i++) {
    const at = 2 * (rows ? rows[i] : i);
    const x = pixels[at] * ratio + border;
    const y = pixels[at + 1] * ratio + border;
    const seen = x >= reach && y >= reach && x < width + 3 * reach && y < height + 3 * reach;
    if (!seen || shades[i] < 0) continue;
    const centre = (y | 0) * stride + (x | 0);
    const colour = packed[shades[i]];
    for (let k = 0; k < offsets.length; k++) {
      // Opacity builds up where points overlap, and the last point gives the hue.
      const below = words[centre + offsets[k]] >>> 24;
      const alpha = below + (((255 - below) * alphas[k] + 255) >> 8);
      words[centre + offsets[k]] = colour | (alpha << 24);
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0, border, border, width, height);
  ctx.globalAlpha = 1;
  ctx.drawImage(canvas, border, border, width, height, 0, 0, width / ratio, height / ratio);
}
