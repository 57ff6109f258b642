// What the picture holds, in pixels: marks, lines between marks, and a number for each large community.

const MOST_NUMBERS = 30;

// The scale and the two functions that fit discs into the picture, stretching one side by at most `stretch`.
function fitInto({ x, y, radii }, width, height, margin, stretch = 1) {
  const extent = (values) => {
    let [low, high] = [Infinity, -Infinity];
    values.forEach((value, i) => {
      low = Math.min(low, value - (radii?.[i] ?? 0));
      high = Math.max(high, value + (radii?.[i] ?? 0));
    });
    return { middle: (low + high) / 2, length: high - low || 1 };
  };
  const [across, down] = [extent(x), extent(y)];
  const wide = (width - 2 * margin) / across.length;
  const tall = (height - 2 * margin) / down.length;
  const scale = Math.max(Math.min(wide, tall), 0);
  return {
    scale,
    left: (i) => width / 2 + (x[i] - across.middle) * Math.min(wide, stretch * scale),
    top: (i) => height / 2 - (y[i] - down.middle) * Math.min(tall, stretch * scale),
  };
}

function vertexPositions(scan) {
  if (!scan.points) return layOutVertices(scan.views[scan.opening], scan.edges);
  const n = scan.drawn.length;
  return { x: scan.points.subarray(0, n), y: scan.points.subarray(n) };
}

function median(values) {
  values.sort((a, b) => a - b);
  return (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
}

// Near the middle of a community, where its number hides the least. A scattered community has no such spot.
function spotForNumber(members, marks) {
  const x = median(members.map((mark) => mark.x));
  const y = median(members.map((mark) => mark.y));
  const distance = (mark) => Math.hypot(mark.x - x, mark.y - y);
  const reach = median(members.map(distance)) + 0.01;
  const near = marks.filter((mark) => Math.abs(mark.x - x) < reach + 60 && Math.abs(mark.y - y) < reach + 60);
  if (near.filter((mark) => distance(mark) <= reach).length > 2 * members.length) return null;
  if (members.length > 150) return { x, y };

  const spots = range(40)
    .map((turn) => spiral(turn, 90 * turn))
    .map(([dx, dy]) => ({ x: x + dx, y: y + dy }));
  const hides = (spot, mark) =>
    Math.abs(mark.x - spot.x) < 9 + mark.radius && Math.abs(mark.y - spot.y) < 7 + mark.radius;
  for (const spot of spots) spot.cost = near.filter((mark) => hides(spot, mark)).length + distance(spot) / 40;
  return lowestBy(spots, (spot) => spot.cost);
}

function numbersAmong(marks, view, width, height) {
  const groups = range(Math.min(view.sizes.length, MOST_NUMBERS, (width * height) / 12_000)).map(() => []);
  for (const mark of marks) groups[mark.place]?.push(mark);
  const numbers = [];
  groups.forEach((members, place) => {
    const spot = members.length > 1 && spotForNumber(members, marks);
    if (!spot) return;
    const [x, y] = [clamp(spot.x, 16, width - 16), clamp(spot.y, 9, height - 9)];
    const crowded = numbers.some((other) => Math.abs(other.x - x) < 32 && Math.abs(other.y - y) < 18);
    if (!crowded) numbers.push({ x, y, place });
  });
  return numbers;
}

function vertexCaption(scan) {
  const [drawn, edges] = [scan.drawn.length, scan.edges.length / 2];
  const sentences = [];
  if (scan.dimensions === 2) sentences.push("Each point is at its own coordinates.");
  if (scan.dimensions > 2) {
    sentences.push(
      `Points are on the first two principal components of their ${scan.dimensions} coordinates.`,
    );
  }
  if (scan.points) sentences.push("Edges are left out.");
  else sentences.push(`${vertexCount(drawn)} and ${counted(edges, "edge", "edges")}.`);
  if (drawn < scan.n) sentences.push(`${whole(drawn)} of the ${whole(scan.n)} are drawn.`);
  if (edges < scan.positiveEdges) {
    sentences.push(`Another ${whole(scan.positiveEdges - edges)} edges, none heavier, are left out.`);
  }
  if (!scan.points && scan.isSigned) sentences.push("Negative edges are left out.");
  const opening = scan.views[scan.opening];
  if (!scan.points && (isLevel(opening) || opening.isCut)) {
    const owner = opening.isCut ? "the cut" : opening.name.toLowerCase();
    sentences.push(`The layout keeps ${owner}'s communities close.`);
  }
  return sentences.join(" ");
}

function greyCaption(view) {
  const greys = [view.beside, leavesOut(view) ? "the smallest communities" : ""].filter(Boolean);
  if (greys.length) return `In grey: ${greys.join(", and ")}.`;
  return view.sizes.includes(1) ? "A grey vertex is alone." : "";
}

function vertexScene(scan, view, width, height) {
  scan.positions ??= vertexPositions(scan);
  const n = scan.drawn.length;
  const radius = clamp(0.12 * Math.sqrt((width * height) / n) + 0.6, 1.2, 10);
  const fit = fitInto(scan.positions, width, height, 12 + radius, scan.points ? 1 : 1.6);
  const marks = range(n).map((index) => {
    return { x: fit.left(index), y: fit.top(index), radius, place: view.places[index], index };
  });
  const m = scan.edges.length / 2;
  const opacity = clamp(8 / Math.sqrt(m), 0.05, 0.45);
  const lines = range(m).map((edge) => [marks[scan.edges[edge]], marks[scan.edges[m + edge]], 1]);
  return {
    marks,
    lines,
    opacity,
    numbers: numbersAmong(marks, view, width, height),
    caption: vertexCaption(scan),
    greys: greyCaption(view),
  };
}

// A sentence on the communities that are too small to be described, or nothing.
function smallestLeftOut(scan, view) {
  if (view.numbers === view.sizes.length) return "";
  const vertices = scan.n - sum(view.sizes);
  const share = ((100 * vertices) / scan.n).toFixed(1);
  const among = view.hidden ? `, with ${counted(view.hidden, "more community", "more communities")}` : "";
  return ` Left out: ${vertexCount(vertices)} (${share}%)${among}.`;
}

function communityScene(scan, view, width, height) {
  view.discs ??= layOutCommunities(view);
  const fit = fitInto(view.discs, width, height, view.count < 4 ? height / 8 : 12);
  const marks = view.discs.radii.map((radius, place) => {
    return { x: fit.left(place), y: fit.top(place), radius: radius * fit.scale, place };
  });
  const thickest = clamp(120 / marks.length, 2, 10);
  const lines = view.links.map(([a, b, weight]) => [
    marks[a],
    marks[b],
    0.5 + thickest * (weight / 1000) ** 0.7,
  ]);
  const links = scan.hasGraph
    ? `Lines are its ${scan.mostLinks} heaviest ties to the others.`
    : "The scan has no edges to show.";
  const caption = `A disc is a community, with an area to match its size. ${links}${smallestLeftOut(scan, view)}`;
  return {
    marks,
    lines,
    opacity: 0.4,
    numbers: marks.filter((mark) => mark.radius > 10),
    caption,
    discs: true,
  };
}
