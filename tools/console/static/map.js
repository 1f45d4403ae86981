// The live map: layers, a scale bar, and a tool that must be picked up before a click means anything.
import { LAYERS } from "./map-layers.js";
import { Pen } from "./map-pen.js";
import { Viewport, boxOf, make, tool } from "./viewport.js";

const MARGIN = 30;
const MOST_POINTS = 20000; // in a track; beyond that its older half is thinned
const REPLACED = ["pose", "truth", "route", "fence", "keep_out", "obstacles", "base", "path", "frontiers"];

/** The greatest of 1, 2, 5, 10, 20... that is no more than a length. */
function roundDown(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([5, 2].find((factor) => factor * power <= length) ?? 1);
}

function lengthText(metres) {
  const [size, unit] = metres >= 1000 ? [1000, "km"] : metres >= 1 ? [1, "m"] : [0.01, "cm"];
  return `${Math.round(metres / size)} ${unit}`;
}

function extended(track, points = []) {
  const all = track.concat(points);
  return all.length > MOST_POINTS ? all.filter((_, index) => index % 2 === 0 || index > all.length / 2) : all;
}

/** The corners of the part of a picture that is not clear, in metres from its lower left. */
function knownCorners(image, { width, height }) {
  const side = 96;
  const context = new OffscreenCanvas(side, side).getContext("2d", { willReadFrequently: true });
  context.drawImage(image, 0, 0, side, side);
  const { data } = context.getImageData(0, 0, side, side);
  const cells = [...Array(side * side).keys()].filter((cell) => data[4 * cell + 3]);
  const box = boxOf(cells.map((cell) => [((cell % side) + 0.5) / side, 1 - (Math.floor(cell / side) + 0.5) / side]));
  return box ? [box.left, box.right].flatMap((u) => [box.top, box.bottom].map((v) => [u * width, v * height])) : [];
}

export class MapView {
  #scene = { track: [], trueTrack: [] };
  #switches = new Map();
  #loading = {};
  #armed = false;
  #surface = { leastView: 10 };

  constructor(element, { onPoint }) {
    this.onPoint = onPoint;
    const view = make("div", "view map-view", element);
    const bar = make("div", "view-bar", view);
    this.stage = Object.assign(make("div", "view-stage", view), { role: "application", ariaLabel: "Map" });
    this.viewport = new Viewport(this.stage, {
      limits: [2e-5, 2000],
      step: 2,
      tracking: "fit",
      onDraw: () => this.#draw(),
      onTap: (at) => this.#place(at),
    });
    this.pen = new Pen(make("canvas", "map-canvas", this.stage), this.viewport);
    this.scaleBar = make("div", "map-scale", this.stage);
    this.hint = Object.assign(make("div", "map-hint", this.stage), { role: "status" });
    this.pointer = tool(bar, "point", "", "Then click the map, or press Enter for its centre", () => this.#arm(!this.#armed));
    this.pointer.hidden = true;
    this.viewport.addTools(bar, "the robot");
    const legend = Object.assign(make("div", "view-legend", view), { role: "group", ariaLabel: "Layers" });
    for (const layer of LAYERS.toReversed()) this.#addSwitch(legend, layer);
    view.addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.#arm(false);
      if (event.key !== "Enter" || event.repeat || event.target !== this.stage) return;
      this.#place([this.viewport.width / 2, this.viewport.height / 2]);
    });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.viewport.redraw());
  }

  build(hello) {
    this.#surface = hello.surface;
    this.#scene.radius = hello.radius ?? 0;
    this.pointer.textContent = hello.surface.pointer;
    this.pointer.hidden = hello.source === "replay";
    this.#arm(false);
  }

  update(frame) {
    const scene = this.#scene;
    if (frame.reset) Object.assign(scene, { track: [], trueTrack: [] });
    scene.track = extended(scene.track, frame.add?.track);
    scene.trueTrack = extended(scene.trueTrack, frame.add?.truth);
    for (const name of REPLACED) if (name in frame) scene[name] = frame[name];
    for (const name of ["grid", "floor", "covered"]) if (name in frame) this.#load(name, frame[name]);
    this.pointer.disabled = Boolean(frame.ended);
    if (frame.ended) this.#arm(false);
    this.viewport.redraw();
  }

  #addSwitch(legend, layer) {
    const label = Object.assign(make("label", "map-layer", legend), { hidden: true });
    const box = Object.assign(make("input", "", label), { type: "checkbox", checked: true });
    label.dataset.layer = layer.name;
    make("span", "map-swatch", label);
    label.append(layer.label ?? layer.name);
    box.addEventListener("change", () => this.viewport.redraw());
    this.#switches.set(layer, box);
  }

  /** The old picture stays until the new one is ready, so the grid never flickers. */
  #load(name, picture) {
    this.#loading[name] = picture;
    if (!picture) return void delete this.#scene[name];
    const image = new Image();
    image.addEventListener("load", () => {
      if (this.#loading[name] !== picture) return;
      this.#scene[name] = { ...picture, image, known: knownCorners(image, picture) };
      this.viewport.redraw();
    });
    image.src = picture.png;
  }

  #arm(armed) {
    this.#armed = armed;
    this.pointer.ariaPressed = armed;
    this.stage.classList.toggle("map-armed", armed);
    this.hint.textContent = armed ? `Click to ${this.#surface.hint}` : "";
    if (armed) this.stage.focus({ preventScroll: true });
  }

  #place(at) {
    if (!this.#armed) return;
    const [x, y] = this.viewport.toPlane(...at);
    this.#arm(false);
    this.onPoint(x, -y);
  }

  #draw() {
    const [scene, { pen, viewport }] = [this.#scene, this];
    const layers = [];
    for (const layer of LAYERS) {
      const [points, box] = [layer.points(scene), this.#switches.get(layer)];
      if (points.length) box.parentNode.hidden = false; // and stays, so that the legend holds still
      if (points.length && box.checked) layers.push({ ...layer, points });
    }
    if (!this.#armed) this.#frame(layers); // the ground must not slide under a click
    pen.clear();
    const step = roundDown(120 / viewport.scale);
    this.#rule(step);
    for (const layer of layers) layer.draw?.(pen, scene, layer.points);
    for (const layer of layers) layer.mark?.(pen, scene);
    if (!scene.pose) pen.text("No position estimate yet", [viewport.width / 2, 16], "--muted");
    this.scaleBar.style.width = `${Math.round(step * viewport.scale)}px`;
    if (this.scaleBar.textContent !== lengthText(step)) this.scaleBar.textContent = lengthText(step);
  }

  #frame(layers) {
    const [{ viewport }, { pose }] = [this, this.#scene];
    const pixels = Math.min(viewport.width, viewport.height);
    if (viewport.tracking === "follow" && pose) {
      [viewport.x, viewport.y] = [pose.x, -pose.y];
      if (!viewport.zoomed) viewport.scale = Math.max(viewport.scale, pixels / this.#surface.followView);
    } else if (viewport.tracking === "fit") {
      const box = boxOf(layers.flatMap((layer) => layer.points)) ?? boxOf([[0, 0]]);
      viewport.centre({ ...box, top: -box.bottom, bottom: -box.top }, Math.min(pixels / this.#surface.leastView, viewport.scaleFor(box, MARGIN)));
    }
  }

  /** Squares of the scale bar's length. */
  #rule(step) {
    const { pen, viewport } = this;
    const [spacing, origin] = [step * viewport.scale, pen.at([0, 0])];
    pen.context.beginPath();
    for (let x = origin[0] % spacing; x < viewport.width; x += spacing) pen.context.rect(Math.round(x), 0, 1, viewport.height);
    for (let y = origin[1] % spacing; y < viewport.height; y += spacing) pen.context.rect(0, Math.round(y), viewport.width, 1);
    pen.paint({ fill: "--line", alpha: 0.55 });
  }
}
