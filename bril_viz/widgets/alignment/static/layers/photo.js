// A picture behind the gaze, with its first pixel at the start of the layer's `x` and `y`.

export default {
  draw(layer, frame) {
    const [rows, columns] = layer.rgb.shape;
    const image = new ImageData(columns, rows);
    image.data.fill(255);
    for (let i = 0; i < layer.rgb.length; i++) image.data[i + Math.floor(i / 3)] = layer.rgb[i];
    const sheet = new OffscreenCanvas(columns, rows);
    sheet.getContext("2d").putImageData(image, 0, 0);
    const [[left, right], [top, bottom]] = [layer.x.map(frame.x), layer.y.map(frame.y)];
    const { ctx } = frame;
    ctx.save();
    ctx.globalAlpha = layer.opacity;
    ctx.translate(left, top);
    ctx.scale((right - left) / columns, (bottom - top) / rows);
    ctx.drawImage(sheet, 0, 0);
    ctx.restore();
  },
};
