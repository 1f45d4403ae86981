// The robot's own sensors and outputs, and battery, wind and speed, over the whole run.
import { clock, element, setText, shape } from "../dom.js";

const MOST_POINTS = 1200;
const QUANTITIES = [
  { name: "Battery", tone: "battery", field: ["power", "battery"], scale: 100, digits: 0, top: 100 },
  { name: "Wind", tone: "wind", field: ["wind", "speed"], digits: 1, top: 5 },
  { name: "Speed", tone: "speed", field: ["pose", "speed"], digits: 2, top: 0.1 },
];

/** Keeps the lowest and highest point of each stretch of time, so that no gust is lost, and an unknown one. */
function thin(points) {
  const stretch = (points.at(-1)[0] - points[0][0]) / (MOST_POINTS / 6) || 1;
  const kept = new Map();
  for (const point of points) {
    const key = Math.floor(point[0] / stretch);
    const [low, high, gap] = kept.get(key) ?? [];
    if (point[1] === null) kept.set(key, [low, high, gap ?? point]);
    else kept.set(key, [low?.[1] <= point[1] ? low : point, high?.[1] > point[1] ? high : point, gap]);
  }
  return [...kept.values()].flat().filter(Boolean).sort((a, b) => a[0] - b[0]);
}

/** The runs of points between unknown values. */
function knownRuns(points) {
  const runs = [[]];
  for (const point of points) point[1] === null ? runs.push([]) : runs.at(-1).push(point);
  return runs.filter((run) => run.length);
}

function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((Math.ceil(value / power) * power).toPrecision(2));
}

/** The bottom and top of a scale. It takes in 0, unless that would flatten a value such as air pressure. */
function scaleOf(values, least = 0) {
  const [low, high] = [Math.min(...values), Math.max(least, ...values)];
  if (!least && low > 0.8 * high && high - low > 1e-4 * high) {
    const step = 10 ** Math.floor(Math.log10(high - low));
    return [Math.floor(low / step), Math.ceil(high / step)].map((steps) => Number((steps * step).toPrecision(6)));
  }
  const top = high > 0 ? roundUp(high) : Number(low === 0);
  return [low < -top / 20 ? -roundUp(-low) : 0, top];
}

class Plot {
  points = [];

  constructor(quantity) {
    this.quantity = quantity;
    this.value = element("strong", "–");
    this.top = element("span");
    this.bottom = element("span");
    this.area = shape("path", { class: "area" });
    this.line = shape("path", { class: "line" });
    const svg = shape("svg", { viewBox: "0 0 1000 100", preserveAspectRatio: "none", "aria-hidden": true });
    svg.append(this.area, this.line);
    const caption = element("figcaption", element("span.note", quantity.name), this.value);
    caption.title = quantity.sent ? `${quantity.name}, as it was sent` : quantity.name;
    const axis = element("div.axis", this.top, this.bottom);
    this.figure = element(`figure.${quantity.tone ?? (quantity.sent ? "output" : "sensor")}`, caption, element("div.chart", svg), axis);
  }

  add(time, value) {
    this.points.push([time, value == null ? null : value * (this.quantity.scale ?? 1)]);
  }

  /** From the blackboard, since in a long run the newest point may be minutes old. */
  showLatest(board) {
    const { field: [section, name], digits } = this.quantity;
    const text = board[section]?.[name] ?? "–";
    const round = (number) => Number(Number(number).toFixed(digits)).toFixed(digits); // twice, to lose a -0
    setText(this.value, digits === undefined ? text : text.replace(/^-?\d\S*/, round));
  }

  draw(start, end) {
    if (this.points.length > MOST_POINTS) this.points = thin(this.points);
    const [{ truth, sent, top: least }, runs] = [this.quantity, knownRuns(this.points)];
    this.figure.hidden = !runs.length;
    if (!runs.length) return;
    const [bottom, top] = truth ? [0, 1] : scaleOf(runs.flat().map(([, value]) => value), least);
    const x = (time) => ((1000 * (time - start)) / (end - start || 1)).toFixed(1);
    const y = (value) => ((100 * (top - value)) / (top - bottom)).toFixed(1);
    // A truth or an output holds its value until the next, so it is drawn in steps.
    const to = ([time, value]) => (truth || sent ? `H${x(time)}V${y(value)}` : `L${x(time)},${y(value)}`);
    const lines = runs.map((run) => `M${x(run[0][0])},${y(run[0][1])}${run.map(to).join("")}`);
    const areas = lines.map((line, index) => `${line}V${y(Math.max(0, bottom))}H${x(runs[index][0][0])}z`);
    this.line.setAttribute("d", lines.join(""));
    this.area.setAttribute("d", areas.join(""));
    setText(this.top, truth ? "true" : `${top}`);
    setText(this.bottom, truth ? "false" : `${bottom}`);
  }
}

export class PlotsPanel {
  #plots = [];
  #from = element("span");
  #to = element("span");
  #start = null;

  constructor(root) {
    this.list = element("div.figures");
    root.append(this.list, element("div.axis.times", this.#from, this.#to));
  }

  /** In the series the robot's own come last. On the page they come first. */
  build({ plots }) {
    this.#plots = [...QUANTITIES, ...plots].map((quantity) => new Plot(quantity));
    const figures = this.#plots.map((plot) => plot.figure);
    this.list.replaceChildren(...figures.splice(QUANTITIES.length), ...figures);
  }

  update({ add: { series = [] }, reset, time, board }) {
    for (const plot of this.#plots) plot.showLatest(board);
    if (reset) {
      for (const plot of this.#plots) plot.points = [];
      this.#start = null;
    } else if (!series.length) return;
    this.#start ??= series[0]?.[0];
    for (const [at, ...values] of series) this.#plots.forEach((plot, index) => plot.add(at, values[index]));
    for (const plot of this.#plots) plot.draw(this.#start, time);
    setText(this.#from, clock(this.#start ?? time));
    setText(this.#to, clock(time));
  }
}
