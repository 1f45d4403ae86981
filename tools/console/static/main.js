// Joins the connection to the views. Each view has build(hello) and update(frame).
import { Connection } from "./connection.js";
import { DrivePanel } from "./controls/drive.js";
import { OrdersPanel } from "./controls/orders.js";
import { PacePanel } from "./controls/pace.js";
import { byId, tabs } from "./dom.js";
import { MapView } from "./map.js";
import { BoardPanel } from "./panels/board.js";
import { DevicesPanel } from "./panels/devices.js";
import { HeaderPanel } from "./panels/header.js";
import { HistoryPanel } from "./panels/history.js";
import { Inspector } from "./panels/inspector.js";
import { ParametersPanel } from "./panels/parameters.js";
import { PlotsPanel } from "./panels/plots.js";
import { surfaceOf } from "./surfaces.js";
import { TreeView } from "./tree.js";

const showOnly = (chosen, names) => names.forEach((name) => (byId(name).hidden = name !== chosen));
const showDetail = tabs(byId("detail-tabs"), showOnly);
tabs(byId("history-tabs"), showOnly);
tabs(byId("phone-tabs"), (name) => (document.body.dataset.tab = name));

const send = (message) => connection.send(message);
const inspector = new Inspector(byId("node"), send);
const views = [
  new HeaderPanel(),
  new OrdersPanel(send),
  new DrivePanel(send),
  new PacePanel(send),
  inspector,
  new ParametersPanel(byId("parameters"), send),
  new BoardPanel(byId("board")),
  new DevicesPanel(byId("devices")),
  new HistoryPanel(),
  new PlotsPanel(byId("plots")),
  new TreeView(byId("tree"), {
    onSelect(index) {
      inspector.select(index);
      showDetail("node");
    },
  }),
  new MapView(byId("map"), { onPoint: (x, y) => send({ do: "point", x, y }) }),
];

/** A view that throws must not take the others, or the stop, with it. */
function tell(method, value) {
  for (const view of views) {
    try {
      view[method]?.(value);
    } catch (error) {
      reportError(error);
    }
  }
}

const connection = new Connection({
  onState: (state) => tell("connectionChanged", state),
  onMessage(message) {
    if (message.type === "hello") tell("build", { ...message, surface: surfaceOf(message) });
    else if (message.type === "frame") tell("update", message);
  },
});
