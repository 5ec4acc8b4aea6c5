import { badge, fill, h, panelTitle, pressable } from "../dom.js";

export default class Cards {
  constructor(el, app) {
    Object.assign(this, { el, app });
  }

  update({ title, cards, height }) {
    const style = { maxHeight: height ? `${height}px` : "" };
    const list = cards.map((card) => this.#card(card));
    fill(this.el, panelTitle(title), h("div.bv-scroll.bv-card-list", { style }, list));
  }

  #card({ title, text, advice, tone, badge: label, links }) {
    const { app } = this;
    const usable = Object.entries(links).filter(([, link]) => app.leads(link));
    const button = ([words, link]) => {
      const onclick = (event) => {
        event.stopPropagation();
        app.follow(link);
      };
      return h("button.bv-button", { onclick }, words);
    };
    const el = h(
      `div.bv-card.bv-${tone}`,
      {},
      h("div.bv-card-head", {}, label && badge({ text: label, tone }), h("strong", {}, title)),
      text && h("p", {}, text),
      advice && h("p.bv-advice", {}, advice),
      usable.length > 0 && h("div.bv-buttons.bv-live", {}, usable.map(button)),
    );
    const first = usable[0]?.[1];
    return first && first.action == null ? pressable(el, () => app.follow(first)) : el;
  }
}
