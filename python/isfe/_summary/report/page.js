const EXPLANATIONS = {
  classes: "The count is the one with the most evidence: the log probability of the graph, given so many classes.",
  firmness: "Vertices near a border between groups could belong to either.",
  estimate: "Several kinds of estimate were tried on pairs that were held out, and the best mix was kept.",
  table: "An attribute is used to predict links only where pairs that were held out show a gain.",
  links: "Common neighbours and short paths sharpen the predictions of single pairs. The matrix shows the graphon alone.",
};

function fillText() {
  document.title = byId("title").textContent = data.title;
  for (const [heading, text] of data.lines) {
    if (heading === "found") byId("findings").append(element("p", text));
    else if (heading === "check") byId("verdict").textContent = `${text[0].toUpperCase()}${text.slice(1)}.`;
    else byId("method").append(element("dt", heading), element("dd", text, aside(EXPLANATIONS[heading] || "")));
  }
  const scale = matrix.in_weights ? "mean weight" : "fraction of pairs with an edge";
  byId("lightest").textContent = `${scale}: ${short(matrix.lightest)}`;
  byId("darkest").textContent = short(matrix.darkest) + (matrix.darkest !== 1 ? " or more" : "") +
    (matrix.power < 1 ? " (small values are strengthened)" : "");
  const direction = kind.directed ? "An arc runs from its row to its column."
    : kind.two_mode ? "The rows and the columns are the two sides." : "";
  const isUnseen = matrix.layers.some((layer) => layer.edges.cells.includes(UNOBSERVED));
  byId("matrix-note").textContent = [direction, matrix.shrinking, isUnseen ? "Tan pairs were not observed." : "",
    data.layerCount > data.layerNames.length ? `The first ${data.layerNames.length} layers are shown.` : ""].join(" ");
  for (const each of document.querySelectorAll(".measure")) each.textContent = kind.weighted ? "Mean weights" : "Edge densities";
  for (const each of document.querySelectorAll(".direction")) each.textContent = direction;
  const classes = data.classes;
  if (classes && new Set([...classes.rows, ...classes.columns]).size < classes.count) {
    byId("classes-note").textContent = `Only the largest of the ${classes.count} are shown; blocks.csv has all.`;
  }
}

function startLayers() {
  byId("layer-switch").hidden = !data.layerCount;
  byId("layer").append(...data.layerNames.map((name) => element("option", name)));
  byId("layer").onchange = () => {
    fillLinks();
    if (view.cursor) describe(view.cursor);
    else if (shownVertex !== null) showVertex(shownVertex);
    draw();
  };
}

startLayers();
startMatrix().then(() => {
  fillText();
  fillPartition("groups");
  fillPartition("classes");
  startTree();
  fillProfiles();
  fillChanges();
  fillLinks();
  fillCheck();
  startSearch();
  document.body.dataset.ready = "yes";
});
