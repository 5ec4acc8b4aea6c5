import { number } from "../dom.js";

/** The share of its lane that a box fills. */
const THICKNESS = 0.84;
/** A column that spans cover only in part is paler, but never too pale to see. */
const MIN_COVER = 0.25;
/** In a narrower box, a label would be cut to a letter or two. */
const MIN_LABEL_ROOM = 10;

/** The top and the bottom of the layer's boxes, in pixels. */
function edges({ lane }, frame) {
  if (lane === null) return [0, frame.height];
  return [-1, 1].map((side) => frame.y(lane + (side * THICKNESS) / 2)).sort((a, b) => a - b);
}

/** As much of `text` as fits into `room` pixels. */
function shortened(ctx, text, room) {
  const { width } = ctx.measureText(text);
  if (width <= room) return text;
  const letters = Math.floor((text.length * room) / width) - 2;
  // The names in one experiment tend to begin alike, so most of the room goes to the ending.
  const head = Math.floor(letters / 4);
  return letters >= 3 ? `${text.slice(0, head)}…${text.slice(head - letters)}` : "";
}

export default {
  draw(layer, frame) {
    const { ctx, theme, width } = frame;
    const [top, bottom] = edges(layer, frame);
    const colourOf = (i) => theme.colour(layer.groups?.[i] ?? layer.colour);
    // Spans that are thinner than a pixel are summed by column, since there may be very many.
    const [cover, last] = [new Float32Array(width + 1), new Int32Array(width + 1)];
    Object.assign(ctx, { textAlign: "center", textBaseline: "middle", font: `11px ${theme.font}` });
    for (let i = 0; i < layer.starts.length; i++) {
      const left = Math.max(frame.x(layer.starts[i]), 0);
      const room = Math.min(frame.x(layer.stops[i]), width) - left;
      if (!(room > 0)) continue;
      if (room < 1) {
        cover[left | 0] += room;
        last[left | 0] = i;
        continue;
      }
      ctx.globalAlpha = layer.opacity;
      ctx.fillStyle = colourOf(i);
      ctx.fillRect(left, top, layer.labels && room > 4 ? room - 1 : room, bottom - top);
      if (!layer.labels || layer.lane === null || room < MIN_LABEL_ROOM) continue;
      ctx.globalAlpha = 1;
      ctx.fillStyle = theme.colour("ink");
      ctx.fillText(shortened(ctx, layer.labels[i], room - 3), left + room / 2, (top + bottom) / 2);
    }
    for (const [column, share] of cover.entries()) {
      if (!share) continue;
      ctx.globalAlpha = layer.opacity * Math.min(Math.max(share, MIN_COVER), 1);
      ctx.fillStyle = colourOf(last[column]);
      ctx.fillRect(column, top, 1, bottom - top);
    }
  },

  hit(layer, frame, x, y) {
    const [top, bottom] = edges(layer, frame);
    if (layer.lane === null || y < top || y > bottom) return null;
    const { starts, stops, rows } = layer;
    const within = (reach) => {
      const [before, after] = [x - reach, x + reach].map(frame.x.invert);
      return starts.findLastIndex((start, i) => start <= after && stops[i] >= before);
    };
    const index = within(0) < 0 ? within(2) : within(0);
    if (index < 0) return null;
    const when = `${number(starts[index], 5)} to ${number(stops[index], 5)}`;
    const tip = [layer.labels?.[index] ?? layer.name, when, rows && "Click to select its samples"];
    const link = rows && {
      // The rows are listed only on a click, and not on each hover.
      get rows() {
        const [first, end] = rows.subarray(2 * index);
        return new Int32Array(end - first).map((_, i) => first + i);
      },
    };
    return { distance: 9, index, tip: tip.filter(Boolean), link };
  },

  swatch(layer, { ctx }) {
    ctx.globalAlpha = Math.max(layer.opacity, 0.3);
    ctx.fillRect(-7, -5, 14, 10);
  },
};
