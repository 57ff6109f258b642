// Paints a scene, and answers the pointer over it.

const FAINT = 0.15; // the opacity of what is not highlighted

function trace(context, { x, y, radius }, corners) {
  context.beginPath();
  if (corners) for (const [dx, dy] of corners) context.lineTo(x + dx * radius, y + dy * radius);
  else context.arc(x, y, radius, 0, 2 * Math.PI);
  context.closePath();
}

function paintLines(context, scene, faded) {
  context.strokeStyle = "#66707f";
  for (const [from, to, width] of scene.lines) {
    context.globalAlpha = scene.opacity * (faded(from) && faded(to) ? 0.2 : 1);
    context.lineWidth = width;
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.lineTo(to.x, to.y);
    context.stroke();
  }
}

// A disc is a pie of its members' classes.
function paintPie(context, { x, y, radius }, colouring, counts, opacityOf) {
  const total = sum(counts);
  let angle = -Math.PI / 2;
  for (const { look, value } of colouring.classes.filter((item) => counts[item.value])) {
    context.globalAlpha = opacityOf(value);
    context.fillStyle = look.colour;
    context.beginPath();
    context.moveTo(x, y);
    context.arc(x, y, radius, angle, (angle += (2 * Math.PI * counts[value]) / total));
    context.fill();
    if (radius > 20 && counts[value] < total) context.stroke();
  }
}

function paintMarks(context, scene, { view, value }, colouring, faded) {
  const looks = range(view.sizes.length + 1).map((place) => lookOf(view, place));
  const look = (mark) => {
    if (!colouring) return looks[mark.place];
    return scene.discs ? { colour: PALE } : colouring.classes[colouring.ofDrawn[mark.index]].look;
  };
  const behind = (mark) => faded(mark) || [GREY, PALE].includes(look(mark).colour);
  context.strokeStyle = "white";
  context.lineWidth = 1;
  for (const mark of [...scene.marks.filter(behind), ...scene.marks.filter((mark) => !behind(mark))]) {
    const { colour, corners } = look(mark);
    context.globalAlpha = faded(mark) ? FAINT : 1;
    context.fillStyle = colour;
    trace(context, mark, scene.discs ? null : corners);
    context.fill();
    if (mark.radius > 3) context.stroke();
    const counts = scene.discs && colouring?.countsIn(mark.place);
    const opacityOf = (slice) => (faded(mark) || (value !== null && slice !== value) ? FAINT : 1);
    if (counts) paintPie(context, mark, colouring, counts, opacityOf);
  }
}

// The discs that make up most of a branch of the tree, or that lie mostly within it. It goes by the vertices
// that are listed, and by the branch's central members alone if the file does not know the others.
function placesOfBranch(scan, view, branch) {
  const { homes, homesIn, central } = scan.tree;
  const within = homesIn(branch);
  const isMember = (row) => (homes ? within[homes[row]] : central[branch].includes(scan.listed[row]));
  const counts = new Map(view.labels.map((label) => [label, { listed: 0, shared: 0 }]));
  let members = 0;
  view.membership?.forEach((label, row) => {
    const [count, member] = [counts.get(label), Number(isMember(row))];
    members += member;
    if (!count) return;
    count.listed++;
    count.shared += member;
  });
  const matches = ({ listed, shared }) => shared > 0 && 2 * shared >= Math.min(listed, members);
  return new Set(range(view.labels.length).filter((place) => matches(counts.get(view.labels[place]))));
}

// The function that says whether a mark, or a community's number, lies outside what is highlighted.
function fading(scan, { view, place, small, value, branch }, scene, colouring) {
  if (branch !== null && scene.discs) {
    const places = placesOfBranch(scan, view, branch);
    return (mark) => !places.has(mark.place);
  }
  if (branch !== null) {
    const within = scan.tree.homesIn(branch);
    return (mark) => !within[scan.tree.drawnHomes[mark.index]];
  }
  if (small !== null) return (mark) => view.membership[positionIn(scan.listed, scan.drawn[mark.index])] !== small;
  const byValue = value !== null && colouring && !scene.discs;
  return (mark) =>
    (place !== null && mark.place !== place) ||
    (byValue && "index" in mark && colouring.ofDrawn[mark.index] !== value);
}

function colouringCaption({ view, branch }, scene, colouring, faded) {
  const sentences = [];
  if (!colouring) sentences.push(scene.greys);
  else if (!scene.discs) sentences.push("A boxed number marks a community.");
  else if (view.crossings || colouring === view.byConfidence)
    sentences.push("Slices show its members' values.");
  else sentences.push("Only the levels can be coloured by an attribute.");
  if (colouring && branch === null) sentences.push("Choose a colour in the legend to see it alone.");
  if (branch !== null && scene.marks.every(faded))
    sentences.push(`Nothing that is drawn is known to match #${branch} of the tree.`);
  else if (branch !== null)
    sentences.push(`Highlighted: ${scene.discs ? "what overlaps " : ""}#${branch} of the tree.`);
  return sentences.filter(Boolean);
}

function paintNumbers(context, scene, view, colouring, faded, frame) {
  const { fontFamily } = getComputedStyle(document.body);
  context.textAlign = "center";
  context.textBaseline = "middle";
  context.lineWidth = 1.5;
  const taken = scene.numbers.map(({ x, y }) => ({ x, y, width: 30 }));
  for (const [index, number] of scene.numbers.entries()) {
    const height = number.radius > 30 ? 22 : 16;
    context.font = `600 ${0.7 * height}px ${fontFamily}`;
    const widthOf = (text) => Math.max(context.measureText(text).width + 7, height);
    const meets = (other, width) =>
      Math.abs(other.y - number.y) < 20 && 2 * Math.abs(other.x - number.x) < width + other.width;
    const fits = (width) =>
      width < Math.min(2 * number.x, 2 * (frame - number.x), scene.discs ? 2 * number.radius - 4 : 150) &&
      !taken.some((other, at) => at !== index && meets(other, width));
    // A title stands beside the number where there is room.
    const [label, title] = [String(view.labels[number.place]), view.titles?.[number.place]];
    const text = title && fits(widthOf(`${label}: ${title}`)) ? `${label}: ${title}` : label;
    const width = (taken[index].width = widthOf(text));
    if (scene.discs && width > 2 * number.radius - 4) continue;
    context.globalAlpha = faded(number) ? 0.3 : 0.92;
    context.fillStyle = "white";
    context.strokeStyle = colouring ? "#66707f" : lookOf(view, number.place).colour;
    context.beginPath();
    context.roundRect(number.x - width / 2, number.y - height / 2, width, height, 4);
    context.fill();
    context.stroke();
    context.fillStyle = INK;
    context.fillText(text, number.x, number.y + 0.5);
  }
}

const legendFont = () => `12px ${getComputedStyle(document.body).fontFamily}`;

// The colouring's name and then its classes, in rows that fit the width.
function legendEntries({ name, classes }, width) {
  const ruler = Object.assign(html("canvas").getContext("2d"), { font: legendFont() });
  let [x, y] = [8, 12];
  return [{ text: `${name}:` }, ...legendOrder(classes)].map(({ text, look }) => {
    const words = text.length > 50 ? `${text.slice(0, 49)}…` : text;
    const length = ruler.measureText(words).width + (look ? 30 : 10);
    if (x + length > width && x > 8) [x, y] = [8, y + 18];
    x += length;
    return { words, look, x: x - length, y };
  });
}

function paintLegend(context, entries, top) {
  Object.assign(context, { font: legendFont(), textAlign: "left", globalAlpha: 1 });
  for (const { words, look, x, y } of entries) {
    if (look) {
      context.fillStyle = look.colour;
      trace(context, { x: x + 6, y: top + y, radius: 5 }, look.corners);
      context.fill();
    }
    context.fillStyle = INK;
    context.fillText(words, x + (look ? 16 : 0), top + y);
  }
}

function paintRing(context, mark) {
  context.globalAlpha = 1;
  trace(context, { ...mark, radius: mark.radius + 5 });
  for (const [colour, width] of [
    ["white", 6],
    [INK, 2.5],
  ]) {
    context.strokeStyle = colour;
    context.lineWidth = width;
    context.stroke();
  }
}

function networkPanel(scan, state, update) {
  const canvas = byId("network");
  const tip = byId("tip");
  const hasSizes = [scan.views[scan.opening], ...scan.levels].some(leavesOut);
  if (!scan.drawn.length) byId("modes").firstElementChild.remove();
  if (!hasSizes) byId("modes").lastElementChild.remove();
  const modeButtons = [...byId("modes").children];
  let scene;

  byId("modes").hidden = modeButtons.length < 2;
  for (const button of modeButtons) button.addEventListener("click", () => update({ mode: button.value }));

  // The community under the pointer and, if it is over a listed vertex, its row.
  function pointedAt({ offsetX, offsetY }) {
    const distance = (mark) => Math.hypot(mark.x - offsetX, mark.y - offsetY) - mark.radius;
    const mark = scene.marks.length ? lowestBy(scene.marks, distance) : null;
    if (!mark || distance(mark) > 6) return null;
    return { ...mark, row: scene.discs ? -1 : positionIn(scan.listed, scan.drawn[mark.index]) };
  }

  function tipText({ place, row, index }) {
    const { labels, sizes, members, titles } = state.view;
    const title = titles?.[place] ? ` (${titles[place]})` : "";
    const community =
      place in labels ? `Community ${labels[place]}${title}, ${vertexCount(sizes[place])}` : "A small community";
    const lines =
      row >= 0
        ? [`${scan.hasNames ? "" : "Vertex "}${scan.nameAt(row)}`, community]
        : [community, nameList(members[place] ?? [])];
    const colouring = colouringOf(scan, state);
    const counts = colouring?.countsIn(place);
    if (colouring && !scene.discs) {
      lines.push(`${colouring.name}: ${colouring.classes[colouring.ofDrawn[index]].text}`);
    } else if (counts) {
      const { text, value } = lowestBy(colouring.classes, (item) => -counts[item.value]);
      lines.push(`${colouring.name}: ${text} (${percent(counts[value] / sizes[place])})`);
    }
    return lines.join("\n");
  }

  canvas.addEventListener("pointermove", (event) => {
    const target = pointedAt(event);
    tip.hidden = !target;
    canvas.style.cursor = target ? "pointer" : "";
    if (!target) return;
    tip.textContent = tipText(target);
    tip.style.left = `${clamp(event.offsetX + 12, 0, canvas.clientWidth - 240)}px`;
    tip.style.top = `${event.offsetY + 16}px`;
  });
  canvas.addEventListener("pointerleave", () => (tip.hidden = true));
  canvas.addEventListener("click", (event) => {
    const target = pointedAt(event);
    if (!target) update(NO_HIGHLIGHT);
    else if (target.row >= 0) update({ row: target.row, place: null });
    else update({ place: target.place === state.place ? null : target.place });
  });

  function foundMark() {
    const { view, row } = state;
    if (row === null) return undefined;
    const position = scene.discs
      ? view.labels.indexOf(view.membership?.[row])
      : positionIn(scan.drawn, scan.listed[row]);
    return scene.marks[position];
  }

  // Returns the caption.
  function paint(context) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const { view, mode } = state;
    if (mode === "sizes") {
      scene = { marks: [] };
      paintSizes(context, view, width, height);
      return `The sizes of all ${communityCount(view.count)}.`;
    }
    scene = (mode === "vertices" ? vertexScene : communityScene)(scan, view, width, height);
    const colouring = colouringOf(scan, state);
    const faded = fading(scan, state, scene, colouring);
    paintLines(context, scene, faded);
    paintMarks(context, scene, state, colouring, faded);
    paintNumbers(context, scene, view, colouring, faded, width);
    const found = foundMark();
    if (found) paintRing(context, found);
    return [scene.caption, ...colouringCaption(state, scene, colouring, faded)].join(" ");
  }

  byId("download-drawing").addEventListener("click", () => {
    const { clientWidth: width, clientHeight: height } = canvas;
    const colouring = state.mode === "sizes" ? null : colouringOf(scan, state);
    const legend = colouring ? legendEntries(colouring, width) : [];
    const text = asVector(width, height + (legend.at(-1)?.y ?? -14) + 14, (context) => {
      paint(context);
      paintLegend(context, legend, height);
    });
    const by = colouring ? `by-${colouring.name.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60)}` : "";
    const parts = [fileStem(state.view), state.mode === "vertices" ? "" : state.mode, by];
    downloadFile(`${parts.filter(Boolean).join("-")}.svg`, "image/svg+xml", text);
  });

  return () => {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    byId("network-caption").textContent = paint(context);
    for (const button of modeButtons) button.setAttribute("aria-pressed", button.value === state.mode);
  };
}
