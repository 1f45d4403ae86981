// Text only ever enters the page as text nodes.

export const byId = (id) => document.getElementById(id);

/** element("td.name", "text", child, ...) */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...children);
  return made;
}

export function shape(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** Leaves unchanged text alone, so that it can be selected and is not read aloud again. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export const pair = (name, value) => element("div.pair", element("span", name), element("span", value));

export function setCount(tab, count) {
  if (count) tab.dataset.count = count;
  else delete tab.dataset.count;
}

/** Makes tabs of a bar's buttons, and returns the function that chooses one. */
export function tabs(bar, onChoose) {
  const buttons = [...bar.children];
  const names = buttons.map((button) => button.dataset.tab);
  const choose = (name) => {
    for (const button of buttons) button.setAttribute("aria-pressed", button.dataset.tab === name);
    onChoose(name, names);
  };
  for (const button of buttons) button.onclick = () => choose(button.dataset.tab);
  choose(names[0]);
  return choose;
}

/** Seconds as 0:01:05, or 2 d 03:01:05. */
export function clock(seconds) {
  const days = Math.floor(seconds / 86400);
  const rest = new Date(Math.floor(seconds) * 1000).toISOString().slice(11, 19);
  return days ? `${days} d ${rest}` : rest.replace(/^0/, "");
}
