import { number } from "../dom.js";
import { coordinates, dragRow, nearest } from "../plot/marks.js";
import { drawSymbol, rasterise } from "../plot/raster.js";
import { leveller } from "../theme.js";

/** Up to this many points are drawn one by one. More are stamped into an image, for speed. */
const MAX_DRAWN_SINGLY = 1500;
const masks = new WeakMap();

/** The selection as a mask over `n` rows, or null if nothing is selected. */
function selectionMask(store, n) {
  const rows = store.get("selection");
  if (!rows?.length) return null;
  if (masks.get(rows)?.length !== n) {
    const mask = new Uint8Array(n);
    for (const row of rows) mask[row] = 1;
    masks.set(rows, mask);
  }
  return masks.get(rows);
}

/**
 * Return a palette of [red, green, blue] colours, and each point's index in it. The last colour is
 * for greyed points.
 */
function colouring(layer, { theme, store }, count) {
  const shades = new Int16Array(count);
  let palette = [theme.rgb(layer.colour)];
  if (layer.values) {
    const level = leveller(layer);
    palette = theme.ramp(layer.scale);
    for (let i = 0; i < count; i++) shades[i] = level(layer.values[i]);
  } else if (layer.groups) {
    const k = theme.groups.length;
    palette = [...theme.groups, "muted"].map((name) => theme.rgb(name));
    for (let i = 0; i < count; i++)
      shades[i] = layer.groups[i] < 0 ? k : theme.turn(layer.groups[i]);
  }
  shades.fill(palette.length, store.get("cursors")?.[layer.cursor]?.cut ?? layer.cut ?? count);
  return { shades, palette: [...palette, theme.rgb("muted")] };
}

function drawEach({ ctx }, { pixels, rows, shades, palette, symbol, size, opacity }) {
  ctx.globalAlpha = opacity;
  let present = -1;
  for (const [i, shade] of shades.entries()) {
    if (shade < 0) continue;
    if (shade !== present) ctx.fillStyle = ctx.strokeStyle = `rgb(${palette[shade]})`;
    present = shade;
    const at = 2 * (rows ? rows[i] : i);
    drawSymbol(ctx, symbol, pixels[at], pixels[at + 1], size);
  }
}

export default {
  draw(layer, frame) {
    const { rows, symbol, size } = layer;
    const pixels = frame.pixels(layer.xy);
    const n = pixels.length / 2;
    const count = rows ? rows.length : n;
    const opacity = layer.opacity * (count <= 2000 ? 0.85 : 0.6);
    const batch = { pixels, rows, symbol, size, opacity, ...colouring(layer, frame, count) };
    const paint = count <= MAX_DRAWN_SINGLY ? drawEach : rasterise;
    const mask = layer.linked && selectionMask(frame.store, n);
    if (!mask) return paint(frame, batch);
    // Unselected points turn pale. Transparent ones would add up to full colour in a dense cloud.
    const paper = frame.theme.rgb("paper");
    const pale = batch.palette.map((rgb) =>
      rgb.map((c, j) => Math.round(0.3 * c + 0.7 * paper[j])),
    );
    paint(frame, { ...batch, palette: pale });
    const shades = batch.shades.map((shade, i) => (mask[rows ? rows[i] : i] ? shade : -1));
    const grey = !layer.groups && !layer.values && ["muted", "faint", -1].includes(layer.colour);
    const palette = grey ? batch.palette.map(() => frame.theme.rgb("ink")) : batch.palette;
    paint(frame, { ...batch, shades, palette, size: size + 1, opacity: 1 });
  },

  hit(layer, frame, x, y) {
    const hit = nearest(layer, frame, x, y, 8);
    if (!hit) return null;
    const { labels, columns = [] } = (layer.linked && frame.app.scene.rows) || {};
    const titles = frame.spec.projection ? [] : [frame.spec.x.title, frame.spec.y.title];
    const details = columns.filter(([name]) => !titles.includes(name)).slice(0, 18);
    const tip = [
      layer.linked ? `Row ${labels?.[hit.index] ?? hit.index}` : layer.name,
      ...coordinates(layer, frame, hit.index),
      ...details.map(([name, values]) => `${name}: ${number(values[hit.index], 6)}`),
      layer.values
        ? `${layer.name || "value"}: ${number(layer.values[hit.nth], 3)}`
        : layer.linked && layer.name,
    ];
    return {
      ...hit,
      tip: tip.filter(Boolean),
      grab: layer.draggable && frame.app.live ? "grab" : null,
    };
  },

  drag: dragRow,

  swatch(layer, { ctx, theme }) {
    if (!layer.groups) return drawSymbol(ctx, layer.symbol, 0, 0, 7);
    const shown = [...new Set(layer.groups)].sort((a, b) => a - b).slice(0, 3);
    for (const [i, group] of shown.entries()) {
      ctx.fillStyle = ctx.strokeStyle = theme.colour(group);
      drawSymbol(ctx, layer.symbol, 6 * i - 3 * (shown.length - 1), 0, 5);
    }
  },
};
