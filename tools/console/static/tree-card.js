// One node of the tree, and its card.
import { make } from "./viewport.js";

export const STATUSES = { R: "running", S: "success", F: "failure", I: "idle" };
const [TITLE_HEIGHT, LINE_HEIGHT, WIDEST, PADDING] = [27, 14, 216, 24];
const ruler = document.createElement("canvas").getContext("2d");

/** A text's width, found without making the page lay itself out. */
function measure(text, font) {
  ruler.font = `${font} system-ui, sans-serif`;
  return Math.ceil(ruler.measureText(text).width);
}

export class Card {
  children = [];
  descendants = 0;
  open = true;
  chosen = null; // whether the user has opened it or folded it; null leaves that to the view
  #marks = {};

  constructor(spec, index, parent) {
    Object.assign(this, { spec, index, parent, level: parent ? parent.level + 1 : 1 });
    parent?.children.push(this);
    for (const ancestor of this.ancestors()) ancestor.descendants++;
    this.isMode = Boolean(spec.mode) && spec.mode !== parent?.spec.mode;
    this.foldsItself = Boolean(parent) && (this.isMode || spec.subtree);
    const params = Object.entries(spec.params ?? {}).filter(([, text]) => text !== "false");
    this.summary = spec.guard ?? params.map(([name, text]) => (text === "true" ? name : `${name} ${text}`)).join(", ");
    this.name = this.isMode && spec.name === spec.kind ? spec.mode : spec.name;
    this.words = [this.name, spec.kind, this.summary].join(" ").toLowerCase();

    this.element = make("div", "tree-card");
    Object.assign(this.element, { id: `tree-node-${index}`, role: "treeitem", ariaLevel: this.level });
    Object.assign(this.element.dataset, { index, name: spec.name, kind: spec.kind, family: spec.family });
    this.element.title = [this.name, this.summary].filter(Boolean).join("\n");
    this.mark("mode", this.isMode && spec.mode);
    const title = make("div", "tree-title", this.element);
    make("span", "tree-glyph", title);
    make("span", "tree-name", title, this.name);
    const kind = this.isMode && spec.subtree ? "mode" : spec.kind;
    if (kind !== this.name) make("span", "tree-kind", title, kind);
    this.titleWidth = 17 + measure(this.name, "600 13px") + (kind === this.name ? 0 : 8 + measure(kind, "10.5px"));
    this.detail = make("div", "tree-detail", this.element);
    this.setStatus("I");
  }

  *ancestors() {
    for (let node = this.parent; node; node = node.parent) yield node;
  }

  /** A folded card shows the guard just inside it, which says why its mode is or is not running. */
  setOpen(open) {
    this.open = open;
    let guard = this;
    while (!open && !guard.spec.guard && guard.children.length === 1) guard = guard.children[0];
    this.guard = guard.spec.guard ? guard : null;
    const text = this.guard?.summary ?? (open && this.spec.subtree ? "" : this.summary);
    const length = measure(text, "11px");
    this.wanted = Math.min(WIDEST, Math.max(this.titleWidth, length) + PADDING);
    const lines = Math.min(Math.ceil(length / (WIDEST - PADDING)), !open ? 1 : this.guard ? 3 : 2);
    this.height = TITLE_HEIGHT + lines * LINE_HEIGHT;
    this.detail.textContent = text;
    this.mark("lines", lines);
    if (!this.children.length) return;
    this.element.ariaExpanded = open;
    this.fold ??= make("span", "tree-fold", this.element);
    this.fold.textContent = open ? "−" : `+${this.descendants}`;
    this.fold.title = open ? "Fold" : "Unfold";
  }

  setStatus(letter) {
    const status = STATUSES[letter] ?? STATUSES.I;
    if (this.mark("status", status)) this.element.ariaLabel = `${this.name}, ${status}`;
  }

  place() {
    const box = { left: this.x, top: this.y, width: this.width, height: this.height };
    for (const [side, pixels] of Object.entries(box)) this.element.style[side] = `${pixels}px`;
    this.mark("joined", this.joined);
    this.mark("carries", this.carries);
  }

  /** Set a data attribute, or remove it for false. The page is touched only for a change. */
  mark(name, value) {
    if (this.#marks[name] === value) return false;
    this.#marks[name] = value;
    if (value === false) delete this.element.dataset[name];
    else this.element.dataset[name] = value;
    return true;
  }
}
