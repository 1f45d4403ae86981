// A replay's time slider. The server only seeks, so playing is seeking a little further each time.
import { byId, clock, setText } from "../dom.js";

const REPEAT_MS = 100;
const ROUNDING = 1e-6;

export class Player {
  #timer = null;
  #isScrubbing = false;
  #shown = 0;
  #asked = 0;

  constructor(send, onPace) {
    this.send = send;
    this.onPace = onPace;
    this.slider = byId("seek");
    this.slider.oninput = () => this.#seek(this.slider.valueAsNumber);
    this.slider.onpointerdown = () => (this.#isScrubbing = true);
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => (this.#isScrubbing = false));
  }

  build({ duration, rate, surface }) {
    this.duration = this.slider.max = duration;
    this.period = 1 / rate;
    this.speed ??= surface.speed;
    this.#report();
  }

  update({ time }) {
    if (time !== this.#shown && !this.#timer && !this.#isScrubbing) this.slider.value = time;
    this.#shown = time;
    setText(byId("progress"), `${clock(time)} of ${clock(this.duration)}`);
  }

  /** Obeys the speed, hold and step messages that a simulation's server would. */
  obey({ do: what, value }) {
    if (what === "speed") this.speed = value;
    else if (what === "hold" && !value) this.#play();
    else this.#hold();
    if (what === "step") this.#seek(this.#shown + this.period + ROUNDING);
    this.#report();
  }

  #play() {
    this.#asked = this.#shown + this.period > this.duration ? 0 : this.slider.valueAsNumber;
    this.#timer ??= setInterval(() => {
      if (this.#isScrubbing) return;
      const isSent = this.#seek(this.#asked + (this.speed * REPEAT_MS) / 1000);
      if (!isSent || this.#asked >= this.duration) this.#hold();
    }, REPEAT_MS);
  }

  #hold() {
    clearInterval(this.#timer);
    this.#timer = null;
    this.#report();
  }

  #seek(time) {
    this.slider.value = this.#asked = Math.min(time, this.duration);
    return this.send({ do: "seek", time: this.#asked });
  }

  #report() {
    this.onPace({ held: !this.#timer, speed: this.speed });
  }
}
