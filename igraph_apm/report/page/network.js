// Paints a scene, and answers the pointer over it.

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

function paintMarks(context, scene, view, faded) {
  const looks = range(view.sizes.length + 1).map((place) => lookOf(view, place));
  const behind = (mark) => faded(mark) || looks[mark.place].colour === GREY;
  context.strokeStyle = "white";
  context.lineWidth = 1;
  for (const mark of [...scene.marks.filter(behind), ...scene.marks.filter((mark) => !behind(mark))]) {
    const { colour, corners } = looks[mark.place];
    context.globalAlpha = faded(mark) ? 0.15 : 1;
    context.fillStyle = colour;
    trace(context, mark, scene.discs ? null : corners);
    context.fill();
    if (mark.radius > 3) context.stroke();
  }
}

function paintNumbers(context, scene, view, faded) {
  const { fontFamily } = getComputedStyle(document.body);
  context.textAlign = "center";
  context.textBaseline = "middle";
  context.lineWidth = 1.5;
  for (const number of scene.numbers) {
    const text = String(view.labels[number.place]);
    const height = number.radius > 30 ? 22 : 16;
    context.font = `600 ${0.7 * height}px ${fontFamily}`;
    const width = Math.max(context.measureText(text).width + 7, height);
    if (scene.discs && width > 2 * number.radius - 4) continue;
    context.globalAlpha = faded(number) ? 0.3 : 0.92;
    context.fillStyle = "white";
    context.strokeStyle = lookOf(view, number.place).colour;
    context.beginPath();
    context.roundRect(number.x - width / 2, number.y - height / 2, width, height, 4);
    context.fill();
    context.stroke();
    context.fillStyle = INK;
    context.fillText(text, number.x, number.y + 0.5);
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
  const modeButtons = [...byId("modes").children];
  let scene;

  byId("modes").hidden = !scan.drawn.length;
  for (const button of modeButtons) button.addEventListener("click", () => update({ mode: button.value }));

  // The community under the pointer and, if it is over a listed vertex, its row.
  function pointedAt({ offsetX, offsetY }) {
    const distance = (mark) => Math.hypot(mark.x - offsetX, mark.y - offsetY) - mark.radius;
    const mark = scene.marks.length ? lowestBy(scene.marks, distance) : null;
    if (!mark || distance(mark) > 6) return null;
    const row = scene.discs ? -1 : positionIn(scan.listed, scan.drawn[scene.marks.indexOf(mark)]);
    return { place: mark.place, row };
  }

  function tipText({ place, row }) {
    const { labels, sizes, members } = state.view;
    const community =
      place in labels ? `Community ${labels[place]}, ${vertexCount(sizes[place])}` : "A small community";
    if (row >= 0) return `${scan.hasNames ? "" : "Vertex "}${scan.nameAt(row)}\n${community}`;
    return `${community}\n${nameList(members[place] ?? [])}`;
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
    if (!target) update({ place: null });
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

  return () => {
    const { clientWidth: width, clientHeight: height } = canvas;
    const { view, mode, place } = state;
    scene = (mode === "vertices" ? vertexScene : communityScene)(scan, view, width, height);
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);

    const faded = (mark) => place !== null && mark.place !== place;
    paintLines(context, scene, faded);
    paintMarks(context, scene, view, faded);
    paintNumbers(context, scene, view, faded);
    const found = foundMark();
    if (found) paintRing(context, found);

    byId("network-caption").textContent = scene.caption;
    for (const button of modeButtons) button.setAttribute("aria-pressed", button.value === mode);
  };
}
