// Names beside points that another layer draws. Where they would overlap, the first wins.

export default {
  draw(layer, frame) {
    const pixels = frame.pixels(layer.xy);
    for (let i = layer.labels.length - 1; i >= 0; i--) {
      frame.label(layer.labels[i], pixels[2 * i], pixels[2 * i + 1], layer.colour, 7);
    }
  },

  swatch(layer, { ctx, theme }) {
    Object.assign(ctx, { font: `11px ${theme.font}`, textAlign: "center", textBaseline: "middle" });
    ctx.fillText(layer.name.slice(0, 1), 0, 0);
  },
};
