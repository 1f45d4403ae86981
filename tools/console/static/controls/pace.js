// The footer: the pace of a simulation or a replay, and troubles to inject.
import { byId, element, setText } from "../dom.js";
import { toast } from "../panels/toast.js";
import { Player } from "./player.js";

const SPEEDS = [0.25, 1, 2, 5, 20, 100, 500, 2000];
const NOTICES = { storm: "A storm builds slowly. Raise the speed to meet it sooner." };

export class PacePanel {
  #speed;

  constructor(send) {
    this.send = send;
    this.player = new Player(send, (pace) => this.#show(pace));
    const direct = (message) => (this.isReplay ? this.player.obey(message) : send(message));
    byId("hold").onclick = () => direct({ do: "hold", value: !this.isHeld });
    byId("step").onclick = () => direct({ do: "step" });
    byId("speed").onchange = ({ target }) => {
      direct({ do: "speed", value: Number(target.value) });
      target.blur(); // or the keys for driving would go on changing it
    };
  }

  build(hello) {
    this.isReplay = hello.source === "replay";
    byId("footer").hidden = hello.source === "hardware";
    byId("seek").hidden = !this.isReplay;
    if (this.isReplay) this.player.build(hello);
    const buttons = hello.injectable.map((name) => {
      const button = element("button", name.replace("gps", "GPS"));
      button.onclick = () => this.send({ do: "inject", name }) && toast(NOTICES[name] ?? `injected: ${button.textContent}`);
      return button;
    });
    byId("inject").replaceChildren(element("span", "Inject"), ...buttons);
    byId("inject").hidden = !buttons.length;
  }

  update(frame) {
    if (this.isReplay) this.player.update(frame);
    else if (frame.sim) {
      this.#show(frame.sim);
      setText(byId("progress"), `tick ${frame.tick.toLocaleString("en")}`);
    }
  }

  #show({ held, speed }) {
    this.isHeld = held;
    setText(byId("hold"), held ? "Play" : "Hold");
    byId("hold").classList.toggle("primary", held);
    if (speed === this.#speed) return;
    this.#speed = speed;
    const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
    byId("speed").replaceChildren(...speeds.map((each) => new Option(`${each}×`, each, false, each === speed)));
  }
}
