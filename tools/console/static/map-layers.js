// The map's layers, bottom first. Each says which points of the scene it covers, and draws them.

const ARROW = [[10, 0], [-7, 7], [-3.5, 0], [-7, -7]];
const DIAMOND = [[8, 0], [0, 8], [-8, 0], [0, -8]];
const BADGE = 9; // a numbered waypoint's radius, in pixels
const FAINT = { width: 0.5, alpha: 0.6 }; // on a survey, lines lie so close that they would hide what is covered

const spot = (pose) => (pose ? [[pose.x, pose.y]] : []);

function cornersOf(picture) {
  if (!picture) return [];
  const { x, y, yaw, known } = picture;
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return known.map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]);
}

/** Numbered as the robot reports them: a route's start is no waypoint. */
function drawWaypoints(pen, { route: { points, reached, starts }, covered }) {
  // A number goes only where it has room; the next waypoint has first claim.
  const numbered = [];
  const ahead = [...points.keys()].slice(reached);
  for (const index of covered ? ahead.slice(0, 1) : [...ahead, ...[...points.keys()].slice(0, reached)]) {
    const at = pen.at(points[index]);
    if (!pen.sees(at)) continue;
    const hasRoom = numbered.every(([, [x, y]]) => Math.hypot(at[0] - x, at[1] - y) > 2.6 * BADGE);
    if (hasRoom) numbered.push([index, at]);
    else if (points.length < 500) pen.disc(at, 2, { fill: "--map-route" });
  }
  for (const [index, at] of numbered) {
    const [isDone, radius] = [index < reached, index < 99 ? BADGE : BADGE + 3];
    if (index === reached) pen.disc(at, radius + 4, { stroke: "--accent", width: 2 });
    pen.disc(at, radius, { fill: isDone ? "--map-route" : "--panel", stroke: "--map-route" });
    pen.text(index + 1 - starts || "S", at, isDone ? "--panel" : "--text");
  }
}

function drawRobot(pen, { pose, radius }) {
  const [at, size] = [pen.at([pose.x, pose.y]), Math.max(15, radius * pen.viewport.scale)];
  pen.disc(at, size, { fill: "--accent", alpha: 0.2 });
  pen.marker(pose, ARROW, { stroke: "--panel", width: 3.5 });
  pen.marker(pose, ARROW, { fill: "--accent" });
}

/** `draw` paints in order; `mark` paints afterwards, over every layer's lines. */
export const LAYERS = [
  {
    name: "floor",
    label: "true floor",
    points: (scene) => cornersOf(scene.floor),
    draw: (pen, scene) => pen.picture(scene.floor, 0.2),
  },
  { name: "grid", points: (scene) => cornersOf(scene.grid), draw: (pen, scene) => pen.picture(scene.grid, 0.9) },
  {
    name: "covered",
    points: (scene) => cornersOf(scene.covered),
    draw: (pen, scene) => pen.picture(scene.covered, 0.45, "--success"),
  },
  {
    name: "fence",
    points: (scene) => scene.fence?.flat() ?? [],
    draw(pen, { fence }) {
      for (const ring of fence) pen.line([...ring, ring[0]], { stroke: "--map-fence", dash: [8, 5] });
    },
  },
  {
    name: "keep_out",
    label: "keep-out",
    points: (scene) => scene.keep_out?.flat() ?? [],
    draw(pen, scene) {
      for (const ring of scene.keep_out) {
        pen.area(ring, { fill: "--failure", alpha: 0.16 });
        pen.line([...ring, ring[0]], { stroke: "--failure" });
      }
    },
  },
  {
    name: "obstacles",
    label: "true obstacles",
    points: (scene) => scene.obstacles?.flat() ?? [],
    draw(pen, { obstacles }) {
      for (const ring of obstacles) pen.area(ring, { fill: "--map-truth", alpha: 0.6 });
    },
  },
  {
    name: "route",
    points: (scene) => scene.route?.points ?? [],
    draw(pen, { route, covered }) {
      if (covered) pen.line(route.points.slice(Math.max(route.reached - 1, 0)), { stroke: "--map-route", ...FAINT });
      else pen.line(route.points, { stroke: "--map-route", dash: [4, 5] });
    },
    mark: drawWaypoints,
  },
  {
    name: "truth",
    points: (scene) => scene.trueTrack.concat(spot(scene.truth)),
    draw: (pen, { covered }, points) => pen.line(points, { stroke: "--map-truth", width: 1.25, ...(covered && FAINT) }),
    mark: (pen, { truth }) => truth && pen.marker(truth, ARROW, { stroke: "--map-truth" }),
  },
  {
    name: "track",
    points: (scene) => scene.track.concat(spot(scene.pose)),
    draw: (pen, { covered }, points) => pen.line(points, { stroke: "--accent", width: 2, alpha: 0.85, ...(covered && FAINT) }),
  },
  {
    name: "frontiers",
    points: (scene) => scene.frontiers ?? [],
    draw(pen, _, points) {
      for (const point of points) pen.disc(pen.at(point), points.length > 40 ? 2 : 4, { fill: "--map-frontier" });
    },
  },
  {
    name: "path",
    points: (scene) => scene.path ?? [],
    draw(pen, _, points) {
      pen.line(points, { stroke: "--success", width: 2.5, dash: [5, 5] });
      pen.disc(pen.at(points.at(-1)), 5, { fill: "--panel", stroke: "--success", width: 2.5 });
    },
  },
  {
    name: "base",
    points: ({ base }) => (base ? [base.slice(0, 2)] : []),
    mark: (pen, { base: [x, y] }) => pen.marker({ x, y, heading: 0 }, DIAMOND, { fill: "--map-fence", stroke: "--panel" }),
  },
  { name: "estimate", points: (scene) => spot(scene.pose), mark: drawRobot },
];
