// A long signal. The work of drawing it depends on the plot's width, and hardly on its length.

import { number } from "../dom.js";
import { drawSymbol, rasterise } from "../plot/raster.js";

/** Of more dots than this in view, every nth is drawn. The line still reaches every extreme. */
const MAX_DOTS = 20_000;
/** The extremes of each block of this many rows are computed once. */
const BLOCK = 64;
/** A column of pixels with more rows than this is drawn as a stroke between its extremes. */
const MAX_ROWS_IN_COLUMN = 4;
const blockExtremes = new WeakMap();

/** The first position in an ascending array whose value is at least `value`. */
function search(array, value) {
  let [low, high] = [0, array.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (array[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The first row, and the one after the last, between two columns of pixels. */
const rowsBetween = ({ time }, frame, left, right) =>
  [left, right].map((pixel) => search(time, frame.x.invert(pixel)));

/** Widen `range` to hold the values of these rows. Comparisons with NaN fail, which skips it. */
function widen(range, lows, highs, from, to) {
  for (let i = from; i < to; i++) {
    if (lows[i] < range[0]) range[0] = lows[i];
    if (highs[i] > range[1]) range[1] = highs[i];
  }
  return range;
}

function blocksOf(values) {
  if (!blockExtremes.has(values)) {
    const count = Math.floor(values.length / BLOCK);
    const [lows, highs] = [new Float64Array(count), new Float64Array(count)];
    for (let k = 0; k < count; k++) {
      const range = widen([Infinity, -Infinity], values, values, k * BLOCK, (k + 1) * BLOCK);
      [lows[k], highs[k]] = range;
    }
    blockExtremes.set(values, [lows, highs]);
  }
  return blockExtremes.get(values);
}

function extremes(values, from, to) {
  const range = [Infinity, -Infinity];
  const [first, last] = [Math.ceil(from / BLOCK), Math.floor(to / BLOCK)];
  if (first >= last) return widen(range, values, values, from, to);
  widen(range, values, values, from, first * BLOCK);
  widen(range, values, values, last * BLOCK, to);
  return widen(range, ...blocksOf(values), first, last);
}

function drawLine(layer, frame) {
  const { time, values } = layer;
  const { ctx, x, y, width } = frame;
  const longest = layer.longest_step ?? Infinity;
  const visit = (i) => {
    if (!Number.isFinite(values[i])) return;
    const joined = Number.isFinite(values[i - 1]) && time[i] - time[i - 1] <= longest;
    ctx[joined ? "lineTo" : "moveTo"](x(time[i]), y(values[i]));
  };
  // Rectangles are filled much faster than a line that turns thousands of times is stroked.
  const dense = [];
  ctx.beginPath();
  let from = Math.max(search(time, x.invert(0)) - 1, 0);
  for (let column = 0; column <= width; column++) {
    const next = search(time, x.invert(column + 1));
    const to = column < width ? next : Math.min(next + 1, time.length);
    if (to - from > MAX_ROWS_IN_COLUMN) {
      const [low, high] = extremes(values, Math.max(from - 1, 0), to);
      if (low <= high) dense.push([column, y(low), y(high)]);
      if (Number.isFinite(values[to - 1])) ctx.moveTo(x(time[to - 1]), y(values[to - 1]));
    } else for (let i = from; i < to; i++) visit(i);
    from = Math.max(from, to);
  }
  frame.paint({ ...layer, opacity: layer.opacity * (layer.size ? 0.3 : 1) });
  for (const [column, a, b] of dense) {
    ctx.fillRect(column, Math.min(a, b) - layer.width / 2, 1, Math.abs(a - b) + layer.width);
  }
}

/** Stamp the dots of the nth to the mth of `rows`, or of all rows if that is null. */
function drawDots(layer, frame, { rows, from, to, palette, shadeOf, size }) {
  const stride = Math.ceil((to - from) / MAX_DOTS);
  const count = stride ? Math.ceil((to - from) / stride) : 0;
  if (!count) return;
  const [pixels, shades] = [new Float32Array(2 * count), new Int16Array(count)];
  for (let k = 0; k < count; k++) {
    const nth = from + k * stride;
    const row = rows ? rows[nth] : nth;
    pixels[2 * k] = frame.x(layer.time[row]);
    pixels[2 * k + 1] = frame.y(layer.values[row]);
    shades[k] = shadeOf(nth);
  }
  rasterise(frame, { pixels, shades, palette, symbol: "circle", size, opacity: layer.opacity });
}

/** The selected rows in ascending order. */
const sorted = new WeakMap();
function ascending(rows) {
  if (!sorted.has(rows)) sorted.set(rows, Int32Array.from(rows).sort());
  return sorted.get(rows);
}

/** Shade the columns that hold a selected row, which shows even one row of an hour. */
function shadeSelection(layer, frame, rows) {
  const { ctx } = frame;
  ctx.fillStyle = frame.theme.colour("accent");
  ctx.globalAlpha = 0.16;
  for (let column = 0; column < frame.width; column++) {
    const [from, to] = rowsBetween(layer, frame, column, column + 1);
    const next = search(rows, from);
    const within = rows[next] === from && rows[next - 1] === from - 1;
    if (rows[next] < to || within) ctx.fillRect(column, 0, 1, frame.height);
  }
}

export default {
  draw(layer, frame) {
    if (layer.width) drawLine(layer, frame);
    if (!layer.size) return;
    const { theme, store } = frame;
    const { rows, groups } = layer;
    const inView = rowsBetween(layer, frame, -layer.size, frame.width + layer.size);
    const among = (some) => {
      const [from, to] = some ? inView.map((row) => search(some, row)) : inView;
      return { rows: some, from, to };
    };
    const crowded = inView[1] - inView[0] > 3 * frame.width;
    const size = crowded ? 0.7 * layer.size : layer.size;
    const palette = (groups ? theme.groups : [layer.colour]).map((name) => theme.rgb(name));
    const shadeOf = groups ? (nth) => theme.turn(groups[nth]) : () => 0;
    drawDots(layer, frame, { ...among(rows), palette, shadeOf, size });
    const selection = store.get("selection");
    // The last linked layer draws the selection, on top of the others.
    if (!selection?.length || layer !== frame.plot.layers.findLast((l) => l.linked)) return;
    const selected = ascending(selection);
    shadeSelection(layer, frame, selected);
    const look = { palette: [theme.rgb("ink")], shadeOf: () => 0, size: size + 1 };
    drawDots(layer, frame, { ...among(selected), ...look });
  },

  hit(layer, frame, x, y) {
    if (!layer.linked || layer.rows) return null;
    const [from, to] = rowsBetween(layer, frame, x - 8, x + 8);
    let [least, index] = [64, -1];
    for (let i = from; i < to; i++) {
      const square = (frame.x(layer.time[i]) - x) ** 2 + (frame.y(layer.values[i]) - y) ** 2;
      if (square <= least) [least, index] = [square, i];
    }
    if (index < 0) return null;
    const { labels, columns = [] } = frame.app.scene.rows ?? {};
    const tip = [
      `Row ${labels?.[index] ?? index}`,
      ...columns.map(([name, values]) => `${name}: ${number(values[index], 6)}`),
    ];
    const at = [frame.x(layer.time[index]), frame.y(layer.values[index])];
    return { distance: Math.sqrt(least), index, at, tip };
  },

  /** Add to `found` the rows between two columns whose pixels are `inside`. */
  enclose(layer, frame, columns, inside, found) {
    const { rows, time, values } = layer;
    const ends = rowsBetween(layer, frame, ...columns);
    const [from, to] = rows ? ends.map((row) => search(rows, row)) : ends;
    for (let nth = from; nth < to; nth++) {
      const row = rows ? rows[nth] : nth;
      if (inside(frame.x(time[row]), frame.y(values[row]))) found.push(row);
    }
  },

  swatch(layer, { ctx, theme }) {
    if (layer.size) {
      for (const group of [0, 1, 2]) {
        if (layer.groups) ctx.fillStyle = theme.colour(group);
        drawSymbol(ctx, "circle", 6 * group - 6, 0, 5);
      }
      return;
    }
    ctx.lineWidth = layer.width;
    ctx.setLineDash(layer.dash === "solid" ? [] : [4, 3]);
    ctx.stroke(new Path2D("M-9 0H9"));
  },
};
