import { number } from "../dom.js";
import { rasterise } from "../plot/raster.js";

/** The pixels x0, y0, x1, y1... of all values, signal after signal. */
function pixelsOf({ time, values }, frame) {
  const pixels = new Float32Array(2 * values.length);
  for (let i = 0; i < values.length; i++) {
    pixels[2 * i] = frame.x(time[i % time.length]);
    pixels[2 * i + 1] = frame.y(values[i]);
  }
  return pixels;
}

export default {
  draw(layer, frame) {
    const { ctx, theme, store } = frame;
    const { time, rows, values } = layer;
    const pixels = pixelsOf(layer, frame);
    const selected = new Set(store.get("selection") ?? []);
    const palette = [theme.rgb(selected.size ? "muted" : layer.colour)];
    // The more signals there are, the fainter each is, so that their density shows.
    const opacity = Math.max(0.12, Math.min(0.8, 2.5 / Math.sqrt(rows.length)));
    const shades = new Int16Array(values.length);
    rasterise(frame, { pixels, shades, palette, symbol: "circle", size: 3, opacity });
    ctx.beginPath();
    for (const [k, row] of rows.entries()) {
      if (!selected.has(row)) continue;
      for (let j = 0, i = k * time.length; j < time.length; j++, i++) {
        if (Number.isNaN(values[i])) continue;
        if (!j || Number.isNaN(values[i - 1])) ctx.moveTo(pixels[2 * i] - 0.5, pixels[2 * i + 1]);
        ctx.lineTo(pixels[2 * i], pixels[2 * i + 1]);
      }
    }
    frame.paint({ width: 2.25 });
  },

  hit(layer, frame, x, y) {
    const pixels = pixelsOf(layer, frame);
    let [least, index] = [36, -1];
    for (let i = 0; i < layer.values.length; i++) {
      const square = (pixels[2 * i] - x) ** 2 + (pixels[2 * i + 1] - y) ** 2;
      if (square < least) [least, index] = [square, i];
    }
    if (index < 0) return null;
    const k = Math.floor(index / layer.time.length);
    return {
      distance: Math.sqrt(least),
      index,
      at: pixels.slice(2 * index, 2 * index + 2),
      tip: [layer.labels[k], `${frame.spec.y.title}: ${number(layer.values[index], 3)}`],
      link: { rows: [layer.rows[k]] },
    };
  },

  swatch(_, { ctx }) {
    ctx.arc(0, 0, 3, 0, 2 * Math.PI);
    ctx.fill();
  },
};
