import { Board } from "../board.js";
import { fill, h, panelTitle } from "../dom.js";

export default class Grid {
  constructor(el, app) {
    this.title = h("div");
    this.board = new Board(app);
    fill(el, this.title, this.board.el);
  }

  update({ title, panels }) {
    fill(this.title, panelTitle(title));
    this.board.show(panels);
  }

  leave() {
    this.board.leave();
  }

  dispose() {
    this.board.dispose();
  }
}
