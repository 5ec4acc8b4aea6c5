// A plot's title, its tools, and the switch between all the data and the close-up.

import { h, iconButton, panelTitle } from "../dom.js";

const TOOLS = {
  brush: "Drag to add points",
  zoom: "Drag a box to zoom (or Ctrl + wheel)",
  pan: "Drag to pan",
  lasso: "Lasso rows (Shift adds)",
};

export function toolbar(plot) {
  const { spec, app, framing } = plot;
  const { group } = plot.sharedAxis;
  if (spec.bare || group[0] !== spec) return panelTitle(spec.title);
  const offered = {
    brush: app.live && spec.tool === "brush",
    lasso: group.some(({ layers }) => layers.some((layer) => layer.linked)),
  };
  const tools = Object.entries(TOOLS)
    .filter(([tool]) => offered[tool] ?? true)
    .map(([tool, label]) => {
      const button = iconButton(tool, label, () => plot.choose({ tool }));
      button.ariaPressed = tool === plot.tool;
      return button;
    });
  const option = (label, name) =>
    h(
      "button",
      {
        "aria-pressed": framing === name,
        onclick: () => plot.choose({ box: null, zoomed: name === "closeup" }),
      },
      label,
    );
  const reset = () => plot.choose({ box: null });
  return [
    panelTitle(spec.title),
    h(`div.bv-tools.bv-live${offered.lasso ? "" : ".bv-shy"}`, {}, tools),
    spec.closeup
      ? h("div.bv-switch.bv-live", {}, option("All", "all"), option("Close-up", "closeup"))
      : framing === "own" && iconButton("reset", "Show everything (or double-click)", reset),
  ];
}
