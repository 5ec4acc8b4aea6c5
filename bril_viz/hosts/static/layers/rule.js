export default {
  draw(layer, frame) {
    const { ctx, width, height } = frame;
    const upright = layer.x !== null;
    const at = upright ? frame.x(layer.x) : frame.y(layer.y ?? NaN);
    ctx.beginPath();
    ctx.moveTo(...(upright ? [at, height] : [0, at]));
    ctx.lineTo(...(upright ? [at, 0] : [width, at]));
    frame.paint(layer);
    if (layer.label)
      frame.label(layer.label, ...(upright ? [at, 2] : [width, at]), layer.colour, 5);
  },
};
