// Follows the host's light or dark theme, and turns the palette's names into colours.

const channels = (hex) => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));

function isDark(el) {
  const { jpThemeLight, vscodeThemeKind } = document.body.dataset;
  if (vscodeThemeKind) return !vscodeThemeKind.includes("light");
  if (jpThemeLight) return jpThemeLight === "false";
  for (let node = el; node; node = node.parentElement ?? node.getRootNode().host) {
    const [red, green, blue, alpha = 1] =
      getComputedStyle(node).backgroundColor.match(/[\d.]+/g) ?? [];
    if (red && alpha > 0.5) return 0.3 * red + 0.6 * green + 0.1 * blue < 128;
  }
  return document.documentElement.getAttribute("theme") === "dark";
}

export class Theme {
  font = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';

  constructor(host, root, themes, onChange) {
    this.update = () => {
      const name = isDark(host) ? "dark" : "light";
      if (name === this.name) return;
      const first = !this.name;
      Object.assign(this, themes[name], { name, ramps: {} });
      root.dataset.theme = name;
      for (const [key, hex] of Object.entries(this.colours)) {
        root.style.setProperty(`--bv-${key}`, hex);
      }
      if (!first) onChange();
    };
    this.observer = new MutationObserver(this.update);
    for (const el of [document.documentElement, document.body]) {
      this.observer.observe(el, { attributes: true });
    }
    this.media = matchMedia("(prefers-color-scheme: dark)");
    this.media.addEventListener("change", this.update);
    this.update();
  }

  /** The "#rrggbb" of a colour's name or a group's number. */
  colour(token) {
    if (typeof token !== "number") return this.colours[token] ?? this.colours.ink;
    return this.colours[token < 0 ? "muted" : this.groups[this.turn(token)]];
  }

  /** A group's place in `groups`. Colours repeat from the second, since the first marks the main group. */
  turn(group) {
    return group && 1 + ((group - 1) % (this.groups.length - 1));
  }

  rgb(token) {
    return channels(this.colour(token));
  }

  /** 256 colours along a scale, each as [red, green, blue]. */
  ramp(scale) {
    const stops = this.scales[scale].map(channels);
    this.ramps[scale] ??= Array.from({ length: 256 }, (_, level) => {
      const at = (level / 255) * (stops.length - 1);
      const i = Math.min(Math.floor(at), stops.length - 2);
      return stops[i].map((low, c) => Math.round(low + (stops[i + 1][c] - low) * (at - i)));
    });
    return this.ramps[scale];
  }

  dispose() {
    this.observer.disconnect();
    this.media.removeEventListener("change", this.update);
  }
}

/** The values at the two ends of a layer's colour scale. */
export function limits(layer) {
  if (!layer.limits) {
    let [low, high] = [Infinity, -Infinity];
    for (const value of layer.values ?? layer.z) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    const reach = Math.max(-low, high);
    layer.limits = layer.scale === "diverging" ? [-reach, reach] : [low, high];
  }
  return layer.limits;
}

/** The function from a layer's value to its place in the ramp. */
export function leveller(layer) {
  const [low, high] = limits(layer);
  const factor = 255 / (high - low || 1);
  return (value) => Math.max(0, Math.min(255, Math.round((value - low) * factor))) || 0;
}
