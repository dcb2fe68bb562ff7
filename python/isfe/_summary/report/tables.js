const LISTED_LINKS = 20;
const MOST_NUMBERED = 16; // parts a side; with more, the table of densities is only shaded

function memberList({ members, size }) {
  const more = (shown) => (size > shown ? `, and ${whole(size - shown)} more` : "");
  if (members.length <= 6) return members.join(", ") + more(members.length);
  return element("details", element("summary", members.slice(0, 6).join(", ") + more(6)),
                 members.slice(6).join(", ") + more(members.length));
}

function partButton(name, label) {
  const made = button(label, () => markPart(name, label));
  if (name === "groups") made.style.borderLeft = `0.6rem solid ${colourOf(label)}`;
  return made;
}

function densityCell([value, low, high, isObserved], highest, title, isCrowded) {
  if (!isObserved) return element("td");
  const interval = low === null ? "" : `${short(low)} to ${short(high)}`;
  const cell = isCrowded ? element("td") : element("td", short(value), element("small", interval));
  cell.title = `${title}: ${short(value)}${interval && ` (${interval})`}`;
  const share = Math.round((isCrowded ? 100 : 55) * Math.sqrt(Math.abs(value) / highest));
  cell.style.background = `color-mix(in srgb, ${value < 0 ? "#ff7f0e" : "var(--accent)"} ${share}%, transparent)`;
  return cell;
}

function fillPartition(name) {
  const found = data[name];
  byId(`${name}-section`).hidden = !found;
  if (!found) return;
  const marks = (cell) => (found.marks?.some(Boolean) ? [cell] : []);
  fillTable(name, ["", "size", "mean degree", ...marks("marked by"), "members"], found.parts.map((part) =>
    [partButton(name, part.label), whole(part.size), short(part.degree), ...marks(found.marks?.[part.label]), memberList(part)]));
  const highest = Math.max(...found.cells.flat().map(([value]) => Math.abs(value))) || 1;
  const most = Math.max(found.rows.length, found.columns.length);
  const isCrowded = byId(`${name}-densities`).classList.toggle("crowded", most > MOST_NUMBERED);
  const tick = (label, at) => (isCrowded && at % Math.ceil(most / 20) ? "" : label);
  fillTable(`${name}-densities`, ["", ...found.columns.map(tick)], found.cells.map((cells, row) => [
    element("th", tick(found.rows[row], row)),
    ...cells.map((cell, at) => densityCell(cell, highest, `${found.rows[row]} and ${found.columns[at]}`, isCrowded))]));
  byId(`${name}-densities`).style.setProperty("--cell", `${Math.max(5, Math.floor(680 / most))}px`);
}

function fillLinks() {
  const best = new Map();
  for (const { from, to, chance } of linksOf(shownLayer()).sort((a, b) => b.chance - a.chance)) {
    const ends = kind.directed || from < to ? [from, to] : [to, from];
    if (best.size < LISTED_LINKS) best.set(ends.join(), [...ends.map((at) => vertices.name[at]), chance]);
  }
  fillTable("links", ["from", "to", "probability"], [...best.values()]);
}

function fillCheck() {
  byId("check-section").hidden = !data.check;
  fillTable("check", ["", "this graph", "drawn ones", "gap", ""], (data.check || []).map(([name, value, mean, gap, isMisfit]) =>
    [name, short(value, 3), short(mean, 3), gap.replace(/ the$/, ""), isMisfit ? "misfit" : "no misfit found"]));
}
