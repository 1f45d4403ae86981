// What each output was sent, and the health of each device. The tab counts those at fault.
import { element, setCount } from "../dom.js";

const TONES = { "✓ ok": "good", "✕ fault": "bad", active: "busy", "held safe": "unsure" };

const listed = (fields) => Object.entries(fields).map((field) => field.join(" ")).join(", ");

function outputRow({ name, state }, board) {
  const asked = state === "held safe" ? ` The tree asks for ${listed(board[`command.${name}`])}.` : "";
  return [name, `Sent ${listed(board[`sent to ${name}`])}.${asked}`, state];
}

function draw([name, detail, state]) {
  const badge = element(`span.badge.${TONES[state] ?? "idle"}`, state);
  return element("div.pair", element("div", element("strong", name), element("p.note", detail ?? "")), badge);
}

export class DevicesPanel {
  #shown;

  constructor(root) {
    this.root = root;
    root.dataset.empty = "No device reports its health.";
  }

  update({ devices, outputs, board }) {
    const rows = [
      ...outputs.map((output) => outputRow(output, board)),
      ...devices.map(({ name, ok, detail }) => [name, detail, ok ? "✓ ok" : "✕ fault"]),
    ];
    const text = JSON.stringify(rows);
    if (text === this.#shown) return;
    this.#shown = text;
    this.root.replaceChildren(...rows.map(draw));
    setCount(document.querySelector("[data-tab=devices]"), devices.filter(({ ok }) => !ok).length);
  }
}
