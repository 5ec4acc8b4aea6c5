// An entry per layer name; a click hides or shows those layers.

import { h, number } from "../dom.js";
import { limits } from "../theme.js";

const [WIDTH, HEIGHT] = [18, 14];

function swatch(layer, { kit, theme }) {
  const canvas = h("canvas", { width: 2 * WIDTH, height: 2 * HEIGHT });
  const ctx = canvas.getContext("2d");
  ctx.setTransform(2, 0, 0, 2, WIDTH, HEIGHT);
  ctx.strokeStyle = ctx.fillStyle = theme.colour(layer.colours?.[0] ?? layer.colour);
  const own = kit.layers[layer.kind].swatch;
  if (own) own(layer, { ctx, theme });
  else if (layer.fill && !layer.width) {
    ctx.globalAlpha = Math.max(layer.fill, 0.3);
    ctx.fillRect(-7, -5, 14, 10);
  } else {
    ctx.lineWidth = Math.min(layer.width ?? 1.5, 3);
    ctx.setLineDash({ dash: [5, 3], dot: [1.5, 2.5] }[layer.dash] ?? []);
    ctx.stroke(new Path2D("M-9 0H9"));
  }
  return canvas;
}

function colourBar(layer, { theme }) {
  const canvas = h("canvas.bv-ramp", { width: 256, height: 1 });
  const pixels = theme.ramp(layer.scale).flatMap((rgb) => [...rgb, 255]);
  canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels), 256), 0, 0);
  const [low, high] = limits(layer).map((value) => h("span.bv-end", {}, number(value, 2)));
  return [layer.name, low, canvas, high];
}

export function legend(plot) {
  const { hidden } = plot.choices;
  const named = new Map();
  for (const layer of plot.spec.layers) {
    if (layer.name && !named.has(layer.name)) named.set(layer.name, layer);
  }
  return [...named].map(([name, layer]) => {
    const shown = !hidden.includes(name);
    const toggled = shown ? [...hidden, name] : hidden.filter((other) => other !== name);
    const onclick = () => plot.choose({ hidden: toggled });
    const scaled = layer.scale && (layer.values ?? layer.z);
    const content = scaled ? colourBar(layer, plot.app) : [swatch(layer, plot.app), name];
    return h("button", { "aria-pressed": shown, onclick }, content);
  });
}
