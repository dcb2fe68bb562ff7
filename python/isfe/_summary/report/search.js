const MOST_MATCHES = 8;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
let foldedNames = null;
let shownVertex = null;

function linksOf(layer) {
  const [from, to, chances] = data.links[layer];
  return from.map((own, at) => ({ from: own, to: to[at], chance: chances[at] }));
}

function vertexFacts(at) {
  const facts = [`${Math.round(100 * vertices.place[at])}% of the way along the matrix`];
  if (kind.two_mode) facts.unshift(vertices.side[at] ? "a column" : "a row");
  if (vertices.group) facts.push(`group ${vertices.group[at]}`, `class ${vertices.class[at]}`);
  const degree = whole(vertices.degree[at]);
  const edges = kind.directed ? `${degree} arcs out and ${whole(vertices.degreeIn[at])} in` : `degree ${degree}`;
  return [...facts, edges + (data.layerCount ? " over all layers" : "")].join(", ");
}

function showVertex(at) {
  shownVertex = at;
  const links = linksOf(shownLayer()).filter((link) => link.from === at)
    .map(({ to, chance }) => button(`${vertices.name[to]} (${chance})`, () => showVertex(to)));
  byId("vertex").replaceChildren(
    element("p", element("b", vertices.name[at]), `: ${vertexFacts(at)}.`),
    links.length ? element("p", "Likeliest absent links: ", ...links)
                 : aside("No absent link of it is listed here; isfe predict gives any pair's."));
  view.cursor = null;
  markVertices([at]);
}

// Whole names first, then those that begin so, then those that hold the text.
function matchesOf(text) {
  foldedNames ||= vertices.name.map(folded);
  const wanted = folded(text.trim());
  const rank = (at) => (foldedNames[at] !== wanted) + !foldedNames[at].startsWith(wanted);
  const found = wanted ? [...foldedNames.keys()].filter((at) => foldedNames[at].includes(wanted)) : [];
  return found.sort((a, b) => rank(a) - rank(b) || vertices.degree[b] - vertices.degree[a]);
}

function startSearch() {
  const box = byId("search");
  const listed = vertices.name.length;
  const none = listed < vertices.count
    ? `None of the ${whole(listed)} vertices in this report has such a name; vertices.csv has all.`
    : "No vertex has such a name.";
  box.oninput = () => {
    const found = matchesOf(box.value).slice(0, MOST_MATCHES).map((at) => button(vertices.name[at], () => showVertex(at)));
    byId("matches").replaceChildren(...(found.length || !box.value.trim() ? found : [aside(none)]));
  };
  box.onkeydown = (event) => event.key === "Enter" && byId("matches").querySelector("button")?.click();
}
