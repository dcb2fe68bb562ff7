const CHART = { width: 170, height: 105, left: 38, right: 6, top: 8, bottom: 20 };

function drawing(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function chart({ groups: [a, b], points }) {
  const { names, areOrdered } = data.changes;
  const seen = points.flatMap(([value, low, high, isObserved], at) => (isObserved ? [{ value, low, high, at }] : []));
  const [lowest, highest] = [Math.min(0, ...seen.map((each) => each.low)), Math.max(...seen.map((each) => each.high))];
  const x = (at) => CHART.left + ((at + 0.5) / names.length) * (CHART.width - CHART.left - CHART.right);
  const y = (value) => CHART.top + ((highest - value) / (highest - lowest || 1)) * (CHART.height - CHART.top - CHART.bottom);
  const label = (text, at, height, anchor) => drawing("text", { x: at, y: height, "text-anchor": anchor }, text);
  const marks = seen.map(({ value, low, high, at }) => drawing("g", {},
    drawing("title", {}, `${names[at]}: ${short(value)} (${short(low)} to ${short(high)})`),
    drawing("line", { x1: x(at), x2: x(at), y1: y(low), y2: y(high) }),
    drawing("circle", { cx: x(at), cy: y(value), r: names.length > 30 ? 1 : 2.3 })));
  const title = a === b ? `inside group ${a}` : `group ${a} ${kind.directed ? "to" : "and"} ${b}`;
  return element("figure", element("figcaption", title), drawing("svg",
    { viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: "img", "aria-label": `${title}: ${seen.map((each) => short(each.value)).join(", ")}` },
    drawing("path", { class: "axis", d: `M${CHART.left} ${y(highest)}V${y(lowest)}H${CHART.width - CHART.right}` }),
    drawing("polyline", { points: areOrdered ? seen.map(({ value, at }) => `${x(at)},${y(value)}`).join(" ") : "" }),
    ...marks,
    ...[lowest, highest].map((value) => label(short(value), CHART.left - 3, y(value) + 3, "end")),
    label(names[0].slice(0, 13), CHART.left - 10, CHART.height - 7, "start"),
    label(names.at(-1).slice(0, 13), CHART.width, CHART.height - 7, "end")));
}

function fillChanges() {
  byId("changes-section").hidden = !data.changes;
  if (!data.changes) return;
  const { names, charts, vertices: changed } = data.changes;
  byId("layer-order").textContent = names.length <= 12 ? `From the left: ${names.join(", ")}.` : "";
  byId("charts").append(...charts.map(chart));
  byId("no-changed").hidden = changed.length > 0;
  fillTable("changed", [], changed.map(([name, words]) => {
    const at = vertices.name.indexOf(name);
    return [at < 0 ? name : button(name, () => (showVertex(at), byId("vertex").scrollIntoView())), words];
  }));
}
