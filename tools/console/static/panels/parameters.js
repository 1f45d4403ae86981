// The mission's parameters. A field shows the robot's value, except while it is being edited.
import { element, pair } from "../dom.js";

export class ParametersPanel {
  constructor(root, send) {
    this.root = root;
    this.send = send;
    root.dataset.empty = "This mission has no parameters.";
  }

  build({ params, source }) {
    const live = params.filter((each) => each.live && source !== "replay");
    const fixed = params.filter((each) => !live.includes(each));
    this.root.replaceChildren();
    if (live.length) {
      const note = element("p.note", "Enter sends a value, with its unit.");
      this.root.append(element("fieldset.commands", element("h3", "Live"), note, ...live.map((each) => this.#form(each))));
    }
    if (fixed.length) this.root.append(element("h3.part", "Fixed"), ...fixed.map(({ name, value }) => pair(name, value)));
  }

  #form({ name, value }) {
    const field = Object.assign(element("input"), { type: "text", defaultValue: value, spellcheck: false });
    const form = element("form", element("label.pair", element("span", name), field));
    field.onblur = () => form.reset();
    form.onsubmit = (event) => {
      event.preventDefault();
      this.send({ do: "set", name, value: field.value.trim() });
      field.blur();
    };
    return form;
  }
}
