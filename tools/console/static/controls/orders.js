// The stop and the orders to the mission, and when any control may be used.
import { byId } from "../dom.js";
import { toast } from "../panels/toast.js";

export class OrdersPanel {
  #state = "connecting";
  #isOver = false;

  constructor(send) {
    const order = (name) => send({ do: "order", name }) || toast(`Not sent: ${name}. There is no connection.`, "bad");
    this.buttons = {};
    for (const button of byId("orders").children) {
      this.buttons[button.dataset.order] = button;
      button.onclick = () => order(button.dataset.order);
    }
    this.buttons.end.onclick = () => confirm("End the run? The robot will not answer afterwards.") && order("end");
    // On the press too: a hurried finger slides off, and a second finger makes no click.
    const stop = () => this.#isOver || order("stop");
    byId("stop").onpointerdown = stop;
    byId("stop").onclick = (event) => event.detail === 0 && stop();
    addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stop(), true);
  }

  build(hello) {
    this.isReplay = hello.source === "replay";
    this.buttons.home.textContent = hello.surface.home;
    this.buttons.skip.hidden = !hello.surface.hasRoute;
  }

  update({ operator, ended, set_aside: setAside, afterwards }) {
    this.buttons.retry.hidden = !setAside?.length;
    this.buttons.end.hidden = !afterwards;
    const isHeld = operator.paused || operator.stopped;
    this.buttons.pause.disabled = isHeld;
    this.buttons.resume.disabled = !isHeld;
    this.buttons.resume.classList.toggle("primary", isHeld);
    this.#isOver = this.isReplay || Boolean(ended);
    this.#enable();
  }

  connectionChanged(state) {
    this.#state = state;
    this.#enable();
  }

  #enable() {
    const isConnected = this.#state === "connected";
    for (const group of document.querySelectorAll(".commands")) group.disabled = this.#isOver || !isConnected;
    byId("pace").disabled = !isConnected || (this.#isOver && !this.isReplay);
    // A stop is always worth trying.
    byId("stop").disabled = this.#isOver;
  }
}
