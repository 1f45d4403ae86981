// All that differs on the page between a floor and the Earth. Views are in metres across.
const FLOOR = { home: "Dock", hasRoute: false, pointer: "Set goal", hint: "set the goal", leastView: 3, followView: 6, speed: 2 };
const EARTH = { home: "Go home", hasRoute: true, pointer: "Add waypoint", hint: "add a waypoint", leastView: 10, followView: 200, speed: 20 };
export const surfaceOf = (hello) => (hello.indoor ? FLOOR : EARTH);
