// The mission, its mode and time, and a banner for the one thing that most needs saying.
import { byId, clock, setText } from "../dom.js";

export class HeaderPanel {
  #state = "connecting";

  build(hello) {
    this.hello = hello;
    document.title = `${hello.mission} · drivetree`;
    document.body.dataset.source = hello.source;
    setText(byId("mission"), hello.mission);
    setText(byId("source"), hello.source === "hardware" ? "real robot" : hello.source);
  }

  update(frame) {
    this.frame = frame;
    this.heardAt = new Date();
    setText(byId("mode"), frame.mode || "–");
    setText(byId("time"), clock(frame.time));
    this.#announce();
  }

  connectionChanged(state) {
    this.#state = document.body.dataset.connection = state;
    setText(byId("connection"), state);
    this.#announce();
  }

  #announce() {
    const banner = byId("banner");
    const [tone, lead, text] = this.#news() ?? ["", "", ""];
    Object.assign(banner, { className: tone, hidden: !tone });
    setText(banner.firstElementChild, lead);
    setText(banner.lastElementChild, text);
  }

  #news() {
    if (this.#state === "connecting") return null;
    if (!this.frame) return ["bad", "Not connected.", "Open the address that drivetree printed, with its token."];
    const { ended, operator, sim, parted_at: partedAt, set_aside: setAside, afterwards } = this.frame;
    const isReplay = this.hello.source === "replay";
    if (this.#state !== "connected" && (isReplay || !ended)) {
      const since = this.heardAt.toLocaleTimeString();
      return ["bad", "What you see is stale.", `Nothing has come since ${since}, and orders may not arrive. Reconnecting…`];
    }
    if (partedAt != null) return ["unsure", `The replay parts from the recording at ${clock(partedAt)}.`, "The robot did otherwise."];
    if (ended) return [ended.outcome === "success" ? "good" : "bad", `The run ended: ${ended.outcome}.`, ended.reason ?? ""];
    if (isReplay) return null;
    const broke = sim?.held && this.hello.nodes.find((node) => node.id === sim.broke_at);
    if (broke) return ["busy", `Held on entering ${broke.name}.`, "Step, or play on."];
    if (operator.stopped) return ["bad", "Stopped.", "The motors are held until you resume."];
    if (operator.paused) return ["unsure", "Paused.", "Modes above the pause still act."];
    if (setAside?.length) return ["bad", "Set aside:", `${setAside.join(", ")}. See the devices for the error.`];
    if (afterwards) return ["unsure", "Staying on:", `${afterwards}.`];
    return null;
  }
}
