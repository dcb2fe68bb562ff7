// Stepping up and down the tree of groups. The fit's own cut keeps its intervals and marks.
const ownCut = { groups: data.groups, labels: vertices.group, runs: matrix.axes.map((axis) => axis.groups) };

// Each leaf's group when `count` are left. Merges keep the lower leaf, so groups stay in order.
function groupsOfLeaves(count) {
  const { merges, sizes } = data.tree;
  const roots = [...sizes.keys()];
  for (const [kept, absorbed] of merges.slice(0, sizes.length - count).reverse()) roots[absorbed] = roots[kept];
  const numbers = [...new Set(roots)];
  return roots.map((root) => numbers.indexOf(root));
}

function cutTable(ofLeaves, count, labels) {
  const { sizes, degrees, sums, pairs, sides } = data.tree;
  const parts = Array.from({ length: count }, (_, label) => ({ label, size: 0, degree: 0, members: [] }));
  const cells = parts.map(() => parts.map(() => [0, 0]));
  ofLeaves.forEach((group, leaf) => {
    parts[group].size += sizes[leaf];
    parts[group].degree += degrees[leaf];
    parts[group].side = sides[leaf];
    ofLeaves.forEach((other, at) => {
      cells[group][other][0] += sums[leaf][at];
      cells[group][other][1] += pairs[leaf][at];
    });
  });
  for (const at of [...labels.keys()].sort((a, b) => vertices.degree[b] - vertices.degree[a])) {
    if (parts[labels[at]].members.length < 30) parts[labels[at]].members.push(vertices.name[at]);
  }
  for (const part of parts) part.degree /= part.size;
  const [rows, columns] = [0, Number(kind.two_mode)].map((side) =>
    parts.filter((part) => part.side === side).map((part) => part.label));
  const cell = ([sum, seen]) => [sum / seen || 0, null, null, seen > 0];
  return { count, parts, rows, columns, cells: rows.map((a) => columns.map((b) => cell(cells[a][b]))) };
}

// The runs of equal groups along an axis, whose bins are led by the listed vertices from `first` on.
function runsAlong(axis, labels, first) {
  const starts = [...axis.sizes.keys()].filter((bin) => !bin || labels[first + bin] !== labels[first + bin - 1]);
  return { values: starts.map((bin) => labels[first + bin]), ends: [...starts.map((bin) => axis.ends.edges[bin]), 1] };
}

function showCut(wanted) {
  const count = clamp(Math.round(wanted) || ownCut.groups.count, data.tree.fewest, data.tree.sizes.length);
  const [ofLeaves, isOwn] = [groupsOfLeaves(count), count === ownCut.groups.count];
  vertices.group = isOwn ? ownCut.labels : vertices.leaf.map((leaf) => ofLeaves[leaf]);
  data.groups = isOwn ? ownCut.groups : cutTable(ofLeaves, count, vertices.group);
  matrix.axes.forEach((axis, side) => {
    axis.groups = isOwn ? ownCut.runs[side] : runsAlong(axis, vertices.group, side && matrix.axes[0].sizes.length);
  });
  byId("group-count").value = count;
  byId("fewer-groups").disabled = count === data.tree.fewest;
  byId("more-groups").disabled = count === data.tree.sizes.length;
  byId("cut-note").textContent = isOwn ? "" :
    `This is another cut of the tree, with the best connected members first. The rest of the page speaks of ${ownCut.groups.count} groups.`;
  fillPartition("groups");
  markVertices([]);
}

function startTree() {
  byId("tree-controls").hidden = !data.tree;
  if (!data.tree) return;
  byId("fewer-groups").onclick = () => showCut(data.groups.count - 1);
  byId("more-groups").onclick = () => showCut(data.groups.count + 1);
  byId("group-count").onchange = () => showCut(Number(byId("group-count").value));
  showCut(data.groups.count);
}
