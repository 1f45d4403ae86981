// Drawing on a canvas in metres, y up, with strokes and marks sized in pixels.

const OVERDRAW = 30;

export class Pen {
  constructor(canvas, viewport) {
    Object.assign(this, { canvas, viewport, context: canvas.getContext("2d") });
  }

  /** Start a blank picture, with a canvas pixel for each of the screen's. */
  clear() {
    const { canvas, context, viewport } = this;
    const [width, height] = [viewport.width, viewport.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, viewport.width + 1, viewport.height + 1);
    this.style = getComputedStyle(canvas);
    const font = `600 10px ${this.style.fontFamily}`;
    Object.assign(context, { font, lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle" });
  }

  at([x, y]) {
    return this.viewport.toScreen(x, -y);
  }

  sees([x, y]) {
    const { width, height } = this.viewport;
    return x > -OVERDRAW && y > -OVERDRAW && x < width + OVERDRAW && y < height + OVERDRAW;
  }

  /** Paint the current path. Colours are named by their CSS variables. */
  paint({ fill, stroke, width = 1.5, dash = [], alpha = 1 }) {
    const { context } = this;
    Object.assign(context, { globalAlpha: alpha, lineWidth: width });
    context.setLineDash(dash);
    if (fill) {
      context.fillStyle = this.style.getPropertyValue(fill);
      context.fill();
    }
    if (stroke) {
      context.strokeStyle = this.style.getPropertyValue(stroke);
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  /** Only what is in view is traced: close up, a 500 km leg would be millions of dashes. */
  line(points, look) {
    const { context } = this;
    context.beginPath();
    let [from, isDown] = [null, false];
    points.forEach((point, index) => {
      const to = this.at(point);
      const isTiny = from && Math.abs(to[0] - from[0]) + Math.abs(to[1] - from[1]) < 1.5;
      if (isTiny && index < points.length - 1) return;
      const part = from && this.#clip(from, to);
      if (part && !isDown) context.moveTo(...part[0]);
      if (part) context.lineTo(...part[1]);
      [from, isDown] = [to, Boolean(part) && this.sees(to)];
    });
    this.paint(look);
  }

  area(ring, look) {
    this.shape(ring.map((point) => this.at(point)), look);
  }

  shape(pixels, look) {
    this.context.beginPath();
    for (const pixel of pixels) this.context.lineTo(...pixel);
    this.context.closePath();
    this.paint(look);
  }

  disc(pixel, radius, look) {
    if (!this.sees(pixel)) return;
    this.context.beginPath();
    this.context.arc(...pixel, radius, 0, 2 * Math.PI);
    this.paint(look);
  }

  /** A shape given in pixels about a pose, x ahead. */
  marker({ x, y, heading }, outline, look) {
    const [[left, top], cos, sin] = [this.at([x, y]), Math.cos(heading), Math.sin(heading)];
    this.shape(outline.map(([u, v]) => [left + u * cos - v * sin, top - u * sin - v * cos]), look);
  }

  text(text, [x, y], colour) {
    this.context.fillStyle = this.style.getPropertyValue(colour);
    this.context.fillText(text, x, y + 0.5);
  }

  picture(picture, alpha, colour = "--map-ink") {
    const [{ x, y, yaw, width, height }, image] = [picture, this.#themed(picture, colour)];
    const { context, viewport } = this;
    context.save();
    context.translate(...this.at([x, y]));
    context.rotate(-yaw);
    Object.assign(context, { globalAlpha: alpha, imageSmoothingEnabled: width * viewport.scale < image.width });
    context.drawImage(image, 0, -height * viewport.scale, width * viewport.scale, height * viewport.scale);
    context.restore();
  }

  /** A black and white picture in the theme's ink, made once and kept with the picture. */
  #themed(picture, colour) {
    const ink = this.style.getPropertyValue(colour);
    if (picture.ink === ink) return picture.themed;
    const { width, height } = picture.image;
    const themed = Object.assign(document.createElement("canvas"), { width, height });
    const context = themed.getContext("2d");
    context.drawImage(picture.image, 0, 0);
    context.globalCompositeOperation = this.style.getPropertyValue("--map-blend").trim();
    context.fillStyle = ink;
    context.fillRect(0, 0, width, height);
    context.globalCompositeOperation = "destination-in";
    context.drawImage(picture.image, 0, 0);
    return Object.assign(picture, { ink, themed }).themed;
  }

  /** The part of a segment that is in view, or null (Liang and Barsky's method). */
  #clip(from, to) {
    if (this.sees(from) && this.sees(to)) return [from, to];
    let [enter, leave] = [0, 1];
    for (const [axis, size] of [this.viewport.width, this.viewport.height].entries()) {
      const crossings = [-OVERDRAW, size + OVERDRAW].map((side) => (side - from[axis]) / (to[axis] - from[axis]));
      enter = Math.max(enter, Math.min(...crossings));
      leave = Math.min(leave, Math.max(...crossings));
    }
    const along = (share) => from.map((start, axis) => start + (to[axis] - start) * share);
    return enter <= leave ? [along(enter), along(leave)] : null;
  }
}
