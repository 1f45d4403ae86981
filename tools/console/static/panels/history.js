// Modes with their causes, alarms, and all else the robot said, newest first.
import { byId, clock, element, setCount } from "../dom.js";
import { toast } from "./toast.js";

const MOST_ROWS = 500;
const ANSWER = /^(operator|refused): /;

function prepend(id, entries) {
  const list = byId(id);
  for (const [time, name, text] of entries.slice(-MOST_ROWS)) {
    list.prepend(element("li", element("time", clock(time)), element("strong", name ?? "–"), element("span", text ?? "")));
  }
  while (list.childElementCount > MOST_ROWS) list.lastChild.remove();
}

export class HistoryPanel {
  #alarms = 0;
  #time = Infinity;

  build({ source }) {
    this.isReplay = source === "replay";
  }

  update({ add: { modes = [], log = [] }, reset, time }) {
    if (reset) {
      for (const id of ["modes", "alarms", "messages"]) byId(id).replaceChildren();
      this.#alarms = 0;
    }
    const alarms = log.filter(([, kind]) => kind === "alarm");
    prepend("modes", modes);
    prepend("alarms", alarms);
    prepend("messages", log.filter(([, kind]) => kind !== "alarm" && kind !== "mode"));
    setCount(document.querySelector("[data-tab=alarms]"), (this.#alarms += alarms.length));
    const news = log.filter(([at]) => !reset || at > this.#time);
    const answer = news.findLast(([, , text]) => ANSWER.test(text))?.[2].replace("operator: ", "");
    if (answer && !this.isReplay) toast(answer, answer.startsWith("refused") ? "bad" : "");
    this.#time = time;
  }
}
