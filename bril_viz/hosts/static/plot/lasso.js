/** The rows of a plot's linked points that lie inside `outline`, by the even-odd rule. */
export function enclosed(plot, outline) {
  const [xs, ys] = [0, 1].map((j) => Float64Array.from(outline, (point) => point[j]));
  const [top, bottom] = [Math.min(...ys), Math.max(...ys)];
  const inside = (x, y) => {
    if (!(y >= top && y <= bottom)) return false;
    let odd = false;
    for (let a = 0, b = xs.length - 1; a < xs.length; b = a++) {
      if (ys[a] > y === ys[b] > y) continue;
      if (x < xs[a] + ((xs[b] - xs[a]) * (y - ys[a])) / (ys[b] - ys[a])) odd = !odd;
    }
    return odd;
  };
  const found = [];
  for (const layer of plot.layers.filter(({ linked }) => linked)) {
    const own = plot.app.kit.layers[layer.kind].enclose;
    if (own) {
      own(layer, plot.frame, [Math.min(...xs), Math.max(...xs)], inside, found);
      continue;
    }
    const pixels = plot.frame.pixels(layer.xy);
    for (const row of layer.rows ?? Array(pixels.length / 2).keys()) {
      if (inside(pixels[2 * row], pixels[2 * row + 1])) found.push(row);
    }
  }
  return found;
}
