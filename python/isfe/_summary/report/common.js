const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { matrix, vertices, kind } = data;
const whole = (number) => number.toLocaleString("en");
const short = (number, digits = 2) =>
  Math.abs(number) >= 99.5 ? whole(Math.round(number)) : String(Number(number.toPrecision(digits)));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const colourOf = (group) => data.colours[group % data.colours.length];
const shownLayer = () => Math.max(0, byId("layer").selectedIndex);
const themeColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

// Names reach the page only as text nodes.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function button(text, onclick) {
  return Object.assign(element("button", text), { onclick });
}

function aside(text) {
  return Object.assign(element("p", text), { className: "aside" });
}

function fillTable(id, header, rows) {
  const row = (tag, cells) =>
    element("tr", ...cells.map((cell) => (cell instanceof HTMLTableCellElement ? cell : element(tag, cell))));
  byId(id).replaceChildren(row("th", header), ...rows.map((cells) => row("td", cells)));
}

// The run of `ends` that holds a place in [0, 1].
function runAt(ends, place) {
  let [low, high] = [0, ends.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (ends[middle] <= place) low = middle;
    else high = middle;
  }
  return low;
}
