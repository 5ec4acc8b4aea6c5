// The title, the way back from a child view, the selection's count, and the tabs.

import { badge, h, icon, iconButton } from "./dom.js";
import { savePng } from "./png.js";

export function tabStrip(entries) {
  const tab = ({ label, current, onclick }) =>
    h("button.bv-tab", { role: "tab", "aria-selected": current, onclick }, label);
  return h("div.bv-tabs", { role: "tablist" }, entries.map(tab));
}

export function heading(app) {
  const { path, back, heading: words } = app.view;
  const tabs = app.view.tabs.filter(([, to]) => app.source.has(to));
  const selected = app.store.get("selection")?.length;
  const unsaved = app.view.unsaved?.mark[0]?.cards[0];
  const crumb = ([label, to]) =>
    h("button.bv-crumb.bv-live", { onclick: () => app.open(to) }, icon("back"), label);
  const tab = ([label, to]) => ({
    label,
    current: JSON.stringify(to) === JSON.stringify(path),
    onclick: () => app.open(to),
  });
  return [
    back.length > 0 && h("nav", {}, back.map(crumb)),
    h(
      "div.bv-heading",
      {},
      words.title && h("span.bv-title", {}, words.title),
      words.badge && badge(words.badge),
      unsaved && h("span.bv-badge.bv-warn.bv-live", { title: unsaved.text }, "not saved"),
      h("span.bv-subtitle", { title: words.subtitle }, words.subtitle),
      selected > 0 &&
        h(
          "button.bv-chip.bv-live",
          { title: "Clear the selection (Esc)", onclick: () => app.select([]) },
          `${selected.toLocaleString("en")} selected`,
          icon("close"),
        ),
      iconButton("save", "Save as PNG", () =>
        savePng(app, words.title).catch((error) => app.faults.report(error)),
      ),
    ),
    app.source.note && h("p.bv-saved-note.bv-live", {}, app.source.note),
    tabs.length > 1 && tabStrip(tabs.map(tab)),
  ];
}
