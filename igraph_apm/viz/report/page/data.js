// Unpacks what vertices.py packed.

async function inflate(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function integersFrom(bytes) {
  const width = bytes[0];
  const length = (bytes.length - 1) / width;
  const values = new [Uint8Array, Uint16Array, Uint32Array, Uint32Array][width - 1](length);
  for (let digit = 0; digit < width; digit++) {
    for (let i = 0; i < length; i++) values[i] |= bytes[1 + digit * length + i] << (8 * digit);
  }
  return values;
}

function runningTotals(gaps) {
  const totals = Uint32Array.from(gaps);
  for (let i = 1; i < totals.length; i++) totals[i] += totals[i - 1];
  return totals;
}

// The position of a value in an ascending array, or -1.
function positionIn(ascending, value) {
  let low = 0;
  let high = ascending.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ascending[middle] < value) low = middle + 1;
    else high = middle;
  }
  return ascending[low] === value ? low : -1;
}

// `listed` are the vertices that can be searched: `names`, `ids`, `membership`, `ranks`, `confidence` and `homes` follow them.
// `drawn` are those in the picture: `places`, `points`, `ofDrawn` and `drawnHomes` follow them.
async function loadScan() {
  const parts = {};
  const unpack = async ([key, text]) => {
    const bytes = await inflate(text);
    const isJson = ["summary", "names", "ids"].includes(key);
    parts[key] = isJson ? JSON.parse(new TextDecoder().decode(bytes)) : integersFrom(bytes);
  };
  await Promise.all(Object.entries(JSON.parse(byId("data").textContent)).map(unpack));

  const scan = parts.summary;
  scan.listed = runningTotals(parts.listed);
  scan.drawn = runningTotals(parts.drawn ?? []);
  scan.apart = runningTotals(parts.apart); // the vertices of small components, and those without edges
  scan.ids = parts.ids;
  scan.edges = parts.edges ?? [];
  scan.points = parts.points;
  scan.hasNames = "names" in parts;
  scan.nameAt = (row) => (scan.hasNames ? parts.names[row] : String(scan.listed[row]));
  scan.nameOf = (vertex) => {
    const row = positionIn(scan.listed, vertex);
    return row < 0 ? `vertex ${vertex}` : scan.nameAt(row);
  };
  scan.views.forEach((view, index) => {
    view.index = index;
    view.members = view.central.map((vertices) => vertices.map(scan.nameOf));
    view.links ??= [];
    view.significant &&= new Set(view.significant);
    view.membership = parts[`labels ${index}`];
    view.confidence = parts[`confidence ${index}`];
    view.ranks = parts[`ranks ${index}`];
    view.others = parts[`others ${index}`];
    view.chances = parts[`chances ${index}`];
    view.crossings = parts[`crossings ${index}`];
    view.point = scan.curve.resolutions.indexOf(view.resolution); // on the curve
    view.places = parts[`places ${index}`];
    view.name = isLevel(view) ? `Level ${view.rank + 1}` : view.isCut ? "Cut" : `${scan.unit} ${view.rounded}`;
  });
  scan.levels = scan.views.filter(isLevel).sort((a, b) => a.rank - b.rank);
  scan.attributes.forEach((attribute, index) => {
    Object.assign(attribute, { index, ofDrawn: parts[`classes ${index}`] });
    attribute.classes = classesOf(scan, attribute);
  });
  Object.assign(scan.tree, { homes: parts.homes, leaders: parts.leaders, drawnHomes: parts["drawn homes"] });
  growTree(scan);
  return scan;
}

// A vertex's other communities at a level, likeliest first, each with its chance.
function alternativesOf(scan, view, row) {
  const found = [];
  for (let at = row; view.chances?.[at]; at += scan.listed.length) {
    found.push({ label: view.others[at], chance: view.chances[at] / 100 });
  }
  return found;
}
