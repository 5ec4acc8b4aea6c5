import { fill, h, panelTitle } from "../dom.js";

export default class Text {
  constructor(el) {
    this.el = el;
  }

  update({ title, text }) {
    const paragraphs = text.split("\n\n").map((words) => h("p", {}, words));
    fill(this.el, panelTitle(title), paragraphs);
  }
}
