const canvas = byId("matrix");
const context = canvas.getContext("2d");
const axes = [matrix.axes[0], matrix.axes.at(-1)]; // down, then across, as in every pair below
const UNOBSERVED = 255;
const MARGIN = 0.03; // of the canvas, for the groups
const view = { start: [0, 0], width: 1, cursor: null, marked: [[], []] };
const narrowest = Math.min(1, 4 / Math.max(...axes.map((axis) => axis.sizes.length)));

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed.cells), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  packed.cells = new Uint8Array(await new Response(stream).arrayBuffer());
}

function valueAt(name, places) {
  const { cells, levels } = matrix.layers[shownLayer()][name];
  const [row, column] = axes.map((axis, side) => runAt(axis.ends[name], places[side]));
  const code = cells[row * (axes[1].ends[name].length - 1) + column];
  return code === UNOBSERVED ? null : levels[code];
}

function channels(colour) {
  context.fillStyle = colour;
  return [1, 3, 5].map((at) => parseInt(context.fillStyle.slice(at, at + 2), 16));
}

// Each pixel is the mean of the cells under it.
function pixels(name, size) {
  const { cells, levels } = matrix.layers[shownLayer()][name];
  const [rows, columns] = axes.map((axis, side) =>
    Int32Array.from({ length: size + 1 }, (_, at) => runAt(axis.ends[name], view.start[side] + (view.width * at) / size)));
  const [paper, ink, unseen] = ["--paper", "--ink", "--unseen"].map((each) => channels(themeColour(each)));
  const [stride, image] = [axes[1].ends[name].length - 1, new ImageData(size, size)];
  for (let y = 0, out = 0; y < size; ++y) {
    for (let x = 0; x < size; ++x) {
      let sum = 0, seen = 0, count = 0;
      for (let i = rows[y]; i === rows[y] || i < rows[y + 1]; ++i) {
        for (let j = columns[x]; j === columns[x] || j < columns[x + 1]; ++j, ++count) {
          const code = cells[i * stride + j];
          if (code !== UNOBSERVED) (sum += levels[code]), ++seen;
        }
      }
      const share = clamp((sum / seen - matrix.lightest) / (matrix.darkest - matrix.lightest), 0, 1) ** matrix.power;
      for (let c = 0; c < 3; ++c) image.data[out++] = 2 * seen < count ? unseen[c] : paper[c] + share * (ink[c] - paper[c]);
      image.data[out++] = 255;
    }
  }
  return image;
}

// Paints the part of a band that is in view. Across the band, 0 to 1 is the matrix and beyond is the margin.
function band(side, low, high, from, to, least = 0) {
  const size = Math.round(canvas.width * (1 - MARGIN));
  const [a, b] = [low, high].map((at) => clamp((at - view.start[side]) / view.width, 0, 1) * size);
  if (high < view.start[side] || low > view.start[side] + view.width) return null;
  const [length, thickness] = [Math.max(b - a, least), (to - from) * size];
  const box = side ? [a, canvas.height - to * size, length, thickness] : [from * size, canvas.height - size + a, thickness, length];
  context.fillRect(...box);
  return box;
}

function drawRuns(side) {
  const runs = axes[side].groups;
  if (!runs || runs.values.length < 2) return;
  Object.assign(context, { font: `${canvas.width / 52}px sans-serif`, textAlign: "center", textBaseline: "middle" });
  runs.values.forEach((group, at) => {
    context.fillStyle = themeColour("--accent");
    if (at && runs.values.length <= 20) band(side, runs.ends[at], runs.ends[at], 0, 1, 0.6);
    context.fillStyle = colourOf(group);
    const box = band(side, runs.ends[at], runs.ends[at + 1], 1.005, 1 + MARGIN);
    if (!box || box[3 - side] < canvas.width / 45) return;
    context.fillStyle = channels(colourOf(group)).reduce((a, b) => a + b) > 420 ? "#000" : "#fff";
    context.fillText(group, box[0] + box[2] / 2, box[1] + box[3] / 2);
  });
}

let drawn = {};
function draw() {
  view.width = clamp(view.width, narrowest, 1);
  view.start = view.start.map((at) => clamp(at, 0, 1 - view.width));
  canvas.style.touchAction = view.width < 1 ? "none" : "pan-y"; // a whole matrix lets the page scroll
  canvas.width = canvas.height = Math.round(clamp(canvas.clientWidth * devicePixelRatio, 100, 1000));
  const size = Math.round(canvas.width * (1 - MARGIN));
  const name = byId("show-estimate").checked ? "estimate" : "edges";
  const key = [name, size, view.start, view.width, shownLayer(), themeColour("--ink")].join();
  if (drawn.key !== key) drawn = { key, image: pixels(name, size) };
  context.putImageData(drawn.image, 0, canvas.height - size);
  context.strokeStyle = themeColour("--faint");
  context.strokeRect(0.5, canvas.height - size + 0.5, size - 1, size - 1);
  for (const side of [0, 1]) {
    drawRuns(side);
    Object.assign(context, { fillStyle: "#ff7f0e", globalAlpha: 0.35 });
    for (const [low, high] of view.marked[side]) band(side, low, high, 0, 1, view.marked[side].length > 1 ? 1 : 3);
    context.globalAlpha = 0.9;
    if (view.cursor) band(side, view.cursor[side], view.cursor[side], 0, 1, 1);
    context.globalAlpha = 1;
  }
}

function zoom(factor, places = view.cursor || view.start.map((at) => at + view.width / 2)) {
  const width = clamp(view.width * factor, narrowest, 1);
  view.start = view.start.map((at, side) => places[side] - ((places[side] - at) * width) / view.width);
  view.width = width;
  draw();
}

function describe(places) {
  const bins = axes.map((axis, side) => runAt(axis.ends.edges, places[side]));
  const ends = bins.map((bin, side) => {
    const vertex = bin + (side && kind.two_mode ? axes[0].sizes.length : 0);
    const more = axes[side].sizes[bin] > 1 ? ` with ${whole(axes[side].sizes[bin] - 1)} more` : "";
    return vertices.name[vertex] + more + (vertices.group ? ` (group ${vertices.group[vertex]})` : "");
  });
  const [value, isPair] = [valueAt("edges", places), bins.every((bin, side) => axes[side].sizes[bin] === 1)];
  const about = matrix.layers[shownLayer()].edges.rounded ? "about " : "";
  let entry = "not observed";
  if (value !== null && !isPair) entry = `${kind.weighted ? "mean weight" : "density"} ${short(value)}`;
  else if (value !== null) entry = !value ? "no edge" : kind.weighted ? `weight ${about}${short(value, 3)}` : "edge";
  const estimate = `${kind.weighted ? "expected weight" : "probability"} about ${short(valueAt("estimate", places))}`;
  const isLoop = isPair && !kind.two_mode && bins[0] === bins[1];
  byId("pointed").textContent = isLoop ? ends[0] : `${ends.join(kind.directed ? " \u2192 " : " \u2013 ")}: ${entry}; ${estimate}`;
}

// Marks some listed vertices, or the runs of a class or group, and shows the whole matrix.
function markVertices(chosen, runsOf = () => null) {
  view.marked = [0, 1].map((side) => runsOf(side) ||
    chosen.filter((at) => !kind.two_mode || vertices.side[at] === side).map((at) => [vertices.place[at], vertices.place[at]]));
  zoom(Infinity);
}

function markPart(name, label) {
  const labels = vertices[name === "groups" ? "group" : "class"];
  markVertices([...labels.keys()].filter((at) => labels[at] === label), (side) => {
    const runs = axes[side][name];
    return runs?.values.flatMap((value, at) => (value === label ? [runs.ends.slice(at, at + 2)] : []));
  });
  byId("pointed").textContent = `${name === "groups" ? "Group" : "Class"} ${label} is marked.`;
  canvas.scrollIntoView({ block: "center" });
  canvas.focus({ preventScroll: true });
}

function placesOf(event) {
  const box = canvas.getBoundingClientRect();
  const shares = [(event.clientY - box.top) / box.height - MARGIN, (event.clientX - box.left) / box.width];
  return shares.map((share, side) => view.start[side] + clamp(share / (1 - MARGIN), 0, 1 - 1e-9) * view.width);
}

function listenToPointers() {
  const down = new Map();
  const spread = () => {
    const [a, b] = down.values();
    return Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) + 1;
  };
  canvas.onpointerdown = (event) => {
    down.set(event.pointerId, event);
    describe((view.cursor = placesOf(event)));
    draw();
  };
  canvas.onpointerup = canvas.onpointercancel = canvas.onpointerleave = (event) => down.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    const last = down.get(event.pointerId);
    if (last && down.size === 2) {
      const before = spread();
      down.set(event.pointerId, event);
      zoom(before / spread(), placesOf(event));
    } else if (last) {
      const [from, to] = [placesOf(last), placesOf(event)];
      view.start = view.start.map((at, side) => at + from[side] - to[side]);
      down.set(event.pointerId, event);
      draw();
    }
    describe(placesOf(event));
  };
  canvas.onwheel = (event) => {
    if (document.activeElement !== canvas && !event.ctrlKey) return; // the page is being scrolled
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.3 : 1 / 1.3, placesOf(event));
    describe(placesOf(event));
  };
}

function moveCursor(side, steps) {
  const middle = (own, bin) => (axes[own].ends.edges[bin] + axes[own].ends.edges[bin + 1]) / 2;
  view.cursor ||= [0, 1].map((own) => middle(own, runAt(axes[own].ends.edges, view.start[own])));
  const bin = clamp(runAt(axes[side].ends.edges, view.cursor[side]) + steps, 0, axes[side].sizes.length - 1);
  view.cursor[side] = middle(side, bin);
  view.start[side] = clamp(view.start[side], view.cursor[side] - 0.95 * view.width, view.cursor[side] - 0.05 * view.width);
  describe(view.cursor);
  draw();
}

function listenToKeys() {
  const moves = { ArrowUp: [0, -1], ArrowDown: [0, 1], ArrowLeft: [1, -1], ArrowRight: [1, 1] };
  const zooms = { "+": 0.5, "=": 0.5, "-": 2, 0: Infinity };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || !(event.key in moves || event.key in zooms)) return;
    event.preventDefault();
    if (event.key in zooms) zoom(zooms[event.key]);
    else moveCursor(moves[event.key][0], moves[event.key][1] * (event.shiftKey ? 20 : 1));
  };
}

async function startMatrix() {
  await Promise.all(matrix.layers.flatMap((layer) => [unpack(layer.edges), unpack(layer.estimate)]));
  listenToPointers();
  listenToKeys();
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("reset").onclick = () => ((view.cursor = null), markVertices([]));
  byId("show-edges").onchange = byId("show-estimate").onchange = window.onresize = draw;
  matchMedia("(prefers-color-scheme: dark)").onchange = draw;
  draw();
}
