// The live tree: cards that fold, the active path, a find box and keys to walk it with.
import { shape } from "./dom.js";
import { Card, STATUSES } from "./tree-card.js";
import { corners, edge, layOut } from "./tree-layout.js";
import { Viewport, boxOf, clamp, make, tool } from "./viewport.js";

const LEGIBLE = 0.8; // the least scale that the view chooses by itself to read at
const MARGIN = 22;
const around = (cards) => boxOf(cards.flatMap(corners));

export class TreeView {
  #cards = [];
  #shown = [];
  #active = [];
  #matches = [];
  #selected = null;
  #frame = null;

  constructor(element, { onSelect }) {
    this.onSelect = onSelect;
    const view = make("div", "view tree-view", element);
    const bar = make("div", "view-bar", view);
    this.stage = Object.assign(make("div", "view-stage", view), { role: "tree", ariaLabel: "Behaviour tree" });
    this.stage.addEventListener("keydown", (event) => this.#key(event));
    this.plane = make("div", "tree-plane", this.stage);
    this.edges = shape("svg", { "aria-hidden": true });
    [this.branches, this.activeBranches] = [shape("path"), shape("path")];
    this.edges.append(this.branches, this.activeBranches);
    this.viewport = new Viewport(this.stage, {
      limits: [0.02, 2.5],
      step: 1.3,
      tracking: "follow",
      onDraw: () => this.#draw(),
      onTap: (_, target) => this.#tap(target),
    });
    this.#addTools(bar);
    const legend = make("div", "view-legend tree-legend", view);
    this.trail = Object.assign(make("div", "tree-trail", legend), { title: "The active path" });
    for (const status of Object.values(STATUSES)) {
      const entry = make("span", "", legend, status);
      entry.dataset.legend = status;
      entry.prepend(make("span", "tree-glyph"));
    }
  }

  build(hello) {
    const before = new Map(this.#cards.map((card) => [card.spec.id, card]));
    const byId = new Map();
    this.#cards = hello.nodes.map((spec, index) => {
      const card = new Card(spec, index, byId.get(spec.parent) ?? null);
      card.chosen = before.get(spec.id)?.chosen ?? null;
      byId.set(spec.id, card);
      return card;
    });
    for (const card of this.#cards) card.setOpen(true);
    [this.#shown, this.#active, this.#frame] = [[], [], null];
    this.#highlight(byId.get(this.#selected?.spec.id) ?? null);
    this.#find();
  }

  update(frame) {
    if (frame.status?.length !== this.#cards.length) return;
    this.#frame = frame;
    const moved = frame.active.join() !== this.#active.map((card) => card.index).join();
    this.#active = frame.active.map((index) => this.#cards[index]);
    if (!moved) return this.#paint();
    const named = this.#active.filter((card) => card.isMode || card.spec.subtree || !card.children.length);
    this.trail.textContent = [...new Set(named.map((card) => card.name))].join(" › ");
    this.#arrange();
  }

  #addTools(bar) {
    this.finder = make("input", "tree-find", bar);
    Object.assign(this.finder, { type: "search", placeholder: "Find", ariaLabel: "Find a node" });
    this.finder.addEventListener("input", () => this.#find(true));
    this.finder.addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.#nextMatch(event.shiftKey ? -1 : 1);
    });
    this.found = Object.assign(make("span", "view-note", bar), { role: "status" });
    this.unfolder = tool(bar, "unfold", "Unfold all", "Show every node, or only the active mode's", () => {
      const all = this.unfolder.ariaPressed !== "true";
      this.unfolder.ariaPressed = all;
      for (const card of this.#cards) card.chosen = all || null;
      this.#arrange();
    });
    this.unfolder.ariaPressed = false;
    this.viewport.addTools(bar, "the active path");
  }

  /** Fold and lay out afresh, keeping one card where it is on the screen. */
  #arrange(anchor = this.#shown.includes(this.#selected) ? this.#selected : this.#cards[0]) {
    if (!anchor) return;
    const wanted = new Set(this.#active);
    for (const match of this.#matches) for (const card of match.ancestors()) wanted.add(card);
    for (const card of this.#selected?.ancestors() ?? []) wanted.add(card);
    let changed = !this.#shown.length;
    for (const card of this.#cards) {
      const open = card.chosen ?? (!card.foldsItself || wanted.has(card));
      if (open === card.open) continue;
      card.setOpen(open);
      changed = true;
    }
    if (changed) {
      const { x = 0, y = 0 } = anchor;
      this.#shown = layOut(this.#cards[0]);
      this.viewport.x += anchor.x - x;
      this.viewport.y += anchor.y - y;
      for (const card of this.#shown) card.place();
      this.plane.replaceChildren(this.edges, ...this.#shown.map((card) => card.element));
      this.#trace(this.branches, this.#shown);
    }
    this.#trace(this.activeBranches, this.#activeShown());
    this.#paint();
    this.viewport.redraw();
  }

  #trace(path, cards) {
    path.setAttribute("d", cards.filter((card) => card.parent && !card.joined).map(edge).join(""));
  }

  #activeShown() {
    return this.#active.filter((card) => card.element.parentNode);
  }

  #paint() {
    if (!this.#frame) return;
    const { status, guards, sim } = this.#frame;
    const [active, breakpoints] = [new Set(this.#active), new Set(sim?.breakpoints)];
    const hiding = new Set();
    for (const card of breakpoints.size ? this.#cards : []) {
      if (breakpoints.has(card.spec.id)) for (const above of card.ancestors()) hiding.add(above);
    }
    for (const card of this.#shown) {
      card.setStatus(status[card.index]);
      card.mark("active", active.has(card));
      card.mark("tip", card === this.#active.at(-1));
      card.mark("holds", Boolean(guards?.[card.guard?.index]?.holds));
      const inside = !card.open && hiding.has(card) && "inside";
      card.mark("breakpoint", breakpoints.has(card.spec.id) ? "here" : inside);
      card.mark("broke", sim?.broke_at === card.spec.id);
    }
  }

  #draw() {
    const { viewport } = this;
    if (!this.#shown.length) return;
    const whole = around(this.#shown);
    const fitting = Math.min(1, viewport.scaleFor(whole, MARGIN));
    if (viewport.tracking === "fit") viewport.centre(whole, fitting);
    if (viewport.tracking === "follow") {
      // As much as can be read: the whole tree, or else the active path, or else its tip.
      const path = this.#active.length ? this.#activeShown() : [this.#cards[0]];
      const scale = viewport.zoomed ? viewport.scale : Math.max(fitting, LEGIBLE);
      viewport.centre(whole, scale);
      if (scale > fitting) for (const card of path) viewport.reveal(around([card]), MARGIN);
    }
    const [x, y] = viewport.toScreen(0, 0).map(Math.round);
    this.plane.style.transform = `translate(${x}px, ${y}px) scale(${viewport.scale})`;
    this.plane.classList.toggle("tree-far", viewport.scale < 0.35);
  }

  #tap(target) {
    const card = this.#cards[target.closest(".tree-card")?.dataset.index];
    if (!card) return;
    if (target === card.fold) this.#fold(card, !card.open);
    else this.#select(card);
  }

  #fold(card, open) {
    card.chosen = open;
    if (this.viewport.tracking === "follow") this.viewport.track(null);
    this.#arrange(card);
  }

  #highlight(card) {
    if (this.#selected) this.#selected.element.ariaSelected = false;
    this.#selected = card;
    if (card) card.element.ariaSelected = true;
    this.stage.setAttribute("aria-activedescendant", card?.element.id ?? "");
  }

  #select(card) {
    this.#highlight(card);
    this.onSelect(card.index);
  }

  #goTo(card) {
    for (const above of card.ancestors()) above.chosen ||= null;
    this.#arrange();
    this.viewport.track(null);
    this.viewport.scale = Math.max(this.viewport.scale, LEGIBLE);
    if (card.open && card.children.length) this.viewport.reveal(around(card.children), MARGIN);
    this.viewport.reveal(around([card]), 2 * MARGIN);
  }

  #find(go = false) {
    const text = this.finder.value.trim().toLowerCase();
    this.#matches = this.#cards.filter((card) => {
      const matches = Boolean(text) && card.words.includes(text);
      card.mark("match", matches);
      return matches;
    });
    this.found.textContent = text && `${this.#matches.length} found`;
    if (go && this.#matches.length) this.#goTo(this.#matches[0]);
    else this.#arrange();
  }

  #nextMatch(step) {
    const count = this.#matches.length;
    if (!count) return;
    const now = this.#matches.indexOf(this.#selected);
    const next = now < 0 ? 0 : (now + step + count) % count;
    this.found.textContent = `${next + 1} of ${count}`;
    this.#select(this.#matches[next]);
    this.#goTo(this.#selected);
  }

  #key(event) {
    if (event.shiftKey || event.altKey || event.ctrlKey || event.metaKey || !this.#shown.length) return;
    const place = this.#shown.indexOf(this.#selected);
    const card = this.#shown[Math.max(place, 0)];
    const along = (step) => this.#shown[clamp(place + step, 0, this.#shown.length - 1)];
    const move = {
      ArrowDown: () => along(1),
      ArrowUp: () => along(-1),
      Home: () => along(-Infinity),
      End: () => along(Infinity),
      ArrowRight: () => (card.open ? card.children[0] : this.#fold(card, true)),
      ArrowLeft: () => (card.open && card.children.length ? this.#fold(card, false) : card.parent),
      Enter: () => card,
    }[event.key];
    if (!move) return;
    event.preventDefault();
    event.stopPropagation(); // walking the tree must not drive the robot
    this.#select(move() ?? card);
    this.#goTo(this.#selected);
  }
}
