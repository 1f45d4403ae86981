// The blackboard, filtered by `section.field`.
import { element, pair, setText } from "../dom.js";

export class BoardPanel {
  #board = {};
  #layout = null;
  #cells = [];

  constructor(root) {
    [this.filter, this.list] = root.children;
    this.list.dataset.empty = "No field matches.";
    this.filter.oninput = () => this.#draw();
  }

  update({ board }) {
    this.#board = board;
    this.#draw();
  }

  #draw() {
    const wanted = this.filter.value.trim().toLowerCase();
    const rows = Object.entries(this.#board)
      .flatMap(([section, fields]) => Object.entries(fields).map(([field, text]) => ({ section, field, text })))
      .filter(({ section, field }) => `${section}.${field}`.toLowerCase().includes(wanted));
    const layout = rows.map(({ section, field }) => `${section}.${field}`).join();
    if (layout !== this.#layout) this.#lay(rows);
    this.#layout = layout;
    rows.forEach(({ text }, index) => setText(this.#cells[index], text));
  }

  #lay(rows) {
    this.list.replaceChildren();
    this.#cells = rows.map(({ section, field }, index) => {
      if (section !== rows[index - 1]?.section) this.list.append(element("h3.part", section));
      return this.list.appendChild(pair(field, "")).lastChild;
    });
  }
}
