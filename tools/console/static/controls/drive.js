// Driving by hand. The robot stops by itself unless a position keeps coming.
import { byId, setText } from "../dom.js";

const REPEAT_MS = 100;
const DEAD_ZONE = 0.08;
const KEY_TURN = 0.6;
const KEYS = {
  ArrowUp: "ahead", ArrowDown: "back", ArrowLeft: "left", ArrowRight: "right",
  KeyW: "ahead", KeyS: "back", KeyA: "left", KeyD: "right",
};

export class DrivePanel {
  #keys = new Set();
  #pointer = null;
  #position = null;
  #timer = null;
  #canDrive = false;

  constructor(send) {
    this.send = send;
    this.pad = byId("joystick");
    byId("take-over").onclick = () => send({ do: "order", name: this.isManual ? "auto" : "manual" });
    this.pad.onpointerdown = (event) => {
      if (!this.#canDrive || event.button !== 0) return;
      this.pad.setPointerCapture((this.#pointer = event.pointerId));
      this.#follow(event);
    };
    this.pad.onpointermove = (event) => event.pointerId === this.#pointer && this.#follow(event);
    this.pad.onlostpointercapture = () => this.#release();
    addEventListener("keydown", (event) => this.#keyDown(event), true);
    addEventListener("keyup", (event) => this.#keys.delete(KEYS[event.code]) && this.#followKeys());
    // After each of these, the key's or the button's release may never be heard.
    for (const name of ["blur", "pagehide", "contextmenu"]) addEventListener(name, () => this.#release());
    document.addEventListener("visibilitychange", () => this.#release());
  }

  build(hello) {
    this.isReplay = hello.source === "replay";
  }

  update({ operator, ended }) {
    this.isManual = operator.manual;
    setText(byId("take-over"), operator.manual ? "Hand back" : "Take over");
    byId("take-over").classList.toggle("primary", operator.manual);
    this.#allow(operator.manual && !operator.stopped && !operator.paused && !ended && !this.isReplay);
  }

  connectionChanged(state) {
    if (state !== "connected") this.#allow(false);
  }

  #allow(canDrive) {
    this.#canDrive = canDrive;
    this.pad.classList.toggle("armed", canDrive);
    if (!canDrive) this.#release();
  }

  #keyDown(event) {
    if (event.key === "Escape" || event.metaKey || event.ctrlKey || event.altKey) return this.#release();
    if (!this.#canDrive || !KEYS[event.code] || event.target.matches("input, select")) return;
    event.preventDefault();
    event.stopPropagation();
    // A key still down from before a release must be pressed afresh.
    if (event.repeat) return;
    this.#keys.add(KEYS[event.code]);
    this.#followKeys();
  }

  #followKeys() {
    const keys = this.#keys;
    if (!keys.size) return this.#release();
    this.#hold(KEY_TURN * (keys.has("left") - keys.has("right")), keys.has("ahead") - keys.has("back"));
  }

  #follow({ clientX, clientY }) {
    const { left, top, width, height } = this.pad.getBoundingClientRect();
    const x = 1 - (2 * (clientX - left)) / width;
    const y = 1 - (2 * (clientY - top)) / height;
    if (Math.hypot(x, y) < DEAD_ZONE) this.#hold(0, 0);
    else this.#hold(x, y);
  }

  #hold(x, y) {
    const reach = Math.max(1, Math.hypot(x, y));
    this.#move(x / reach, y / reach);
    if (this.#timer) return;
    this.send(this.#position);
    this.#timer = setInterval(() => this.send(this.#position), REPEAT_MS);
  }

  #release() {
    this.#keys.clear();
    this.#pointer = null;
    if (!this.#timer) return;
    clearInterval(this.#timer);
    this.#timer = null;
    this.#move(0, 0);
    this.send(this.#position);
  }

  #move(x, y) {
    this.#position = { do: "joystick", x, y };
    byId("knob").style.translate = `${-75 * x}% ${-75 * y}%`;
  }
}
