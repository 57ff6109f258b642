// The controls that choose a partition: the agreement curve, the table of levels and the bar.

// Logarithmic where the resolutions allow it, and otherwise evenly spaced.
function resolutionAxis(resolutions, left, right) {
  const positive = resolutions[0] > 0;
  const measure = positive ? Math.log : (value) => resolutions.findLastIndex((other) => other <= value);
  const low = measure(resolutions[0]);
  const extent = measure(resolutions.at(-1)) - low;
  const x = (value) => left + (right - left) * (extent ? (measure(value) - low) / extent : 0.5);

  const within = (value) => value >= resolutions[0] && value <= resolutions.at(-1);
  const multiples = extent > Math.log(300) ? [1] : [1, 2, 5];
  const round = range(61)
    .flatMap((power) => multiples.map((m) => Number(`${m}e${power - 30}`)))
    .filter(within);
  const ticks = [];
  for (const value of positive && round.length > 1 ? round : resolutions) {
    if (!ticks.length || x(value) - x(ticks.at(-1)) > 46) ticks.push(value);
  }
  return { x, ticks };
}

// Badges of close levels are pushed apart.
function badgePositions(levels, x, right) {
  const positions = levels.map((level) => x(level.resolution));
  for (let i = 1; i < positions.length; i++) positions[i] = Math.max(positions[i], positions[i - 1] + 22);
  for (let i = positions.length - 1; i >= 0; i--) {
    positions[i] = Math.min(positions[i], (positions[i + 1] ?? right + 22) - 22);
  }
  return positions;
}

// A level with a source of its own was not solved for, so its point is no part of the curve.
// A stretch that leads to a point with fewer replicas is drawn faint.
function curveLines(curve, name, x, y) {
  const points = range(curve.resolutions.length).filter((point) => !curve.sources[point]);
  const stretches = [];
  points.slice(1).forEach((point, i) => {
    const fewer = hasFewer(curve, point) || hasFewer(curve, points[i]);
    if (stretches.at(-1)?.fewer !== fewer) stretches.push({ fewer, points: [points[i]] });
    stretches.at(-1).points.push(point);
  });
  return stretches.map(({ fewer, points }) => {
    const corners = points.map((point) => `${x(curve.resolutions[point])},${y(curve[name][point])}`);
    return svg("polyline", { class: fewer ? `${name} fewer` : name, points: corners.join(" ") });
  });
}

const hasFewer = (curve, point) =>
  !curve.sources[point] && curve.replicas[point] < Math.max(...curve.replicas);

function curveLegend(curve) {
  const entries = { nmi: "NMI", ari: "ARI" };
  const fewer = curve.replicas.filter((_, point) => hasFewer(curve, point));
  const counts = [...new Set([Math.min(...fewer), Math.max(...fewer)])];
  if (fewer.length) entries.fewer = `only ${counts.join(" to ")} replicas`;
  if (curve.sources.some(Boolean)) entries.thermal = curve.sources.filter(Boolean).join(", or ");
  return Object.entries(entries).map(([name, text]) => html("span", { class: name }, text));
}

const diamond = (x, y) => svg("path", { class: "thermal", d: `M${x},${y - 7} l7,7 l-7,7 l-7,-7 Z` });

function curvePanel(scan, state, update) {
  const node = byId("curve");
  const { curve } = scan;
  const { resolutions } = curve;
  const measures = ["ari", "nmi"];
  const levels = scan.views.filter(isLevel);
  const lowest = Math.min(...measures.flatMap((name) => curve[name]));
  const floor = [0.8, 0.5].find((value) => value <= lowest) ?? 0;
  const top = 30;
  let axis;
  let badges = [];

  byId("curve-legend").append(...curveLegend(curve));

  function follow(event) {
    const box = node.getBoundingClientRect();
    const at = event.clientX - box.left;
    const badge = badges.findIndex((x) => Math.abs(x - at) < 12 && event.clientY - box.top < top - 4);
    const view = levels[badge] ?? lowestBy(scan.views, (view) => Math.abs(axis.x(view.resolution) - at));
    if (view !== state.view) update({ view });
  }
  node.addEventListener("pointerdown", (event) => {
    node.setPointerCapture(event.pointerId);
    follow(event);
  });
  node.addEventListener("pointermove", (event) => node.hasPointerCapture(event.pointerId) && follow(event));
  node.addEventListener("keydown", (event) => {
    const { index } = state.view;
    const target = {
      ArrowLeft: scan.views[index - 1],
      ArrowDown: scan.views[index - 1],
      ArrowRight: scan.views[index + 1],
      ArrowUp: scan.views[index + 1],
      PageDown: levels.findLast((level) => level.index < index),
      PageUp: levels.find((level) => level.index > index),
      Home: scan.views[0],
      End: scan.views.at(-1),
    };
    if (!(event.key in target) || event.altKey || event.metaKey) return;
    event.preventDefault();
    update({ view: target[event.key] ?? state.view });
  });

  return () => {
    const { width, height } = node.getBoundingClientRect();
    if (width < 100) return; // as in a frame that is not shown yet
    const bottom = height - 36;
    const y = (value) => bottom - ((bottom - top) * (Math.max(value, floor) - floor)) / (1 - floor);
    axis = resolutionAxis(resolutions, 44, width - 16);
    const { x, ticks } = axis;
    badges = badgePositions(levels, x, width - 12);
    const nmiAt = (view) => y(curve.nmi[view.point]);
    const parts = [];

    for (const level of levels.filter((level) => !curve.sources[level.point])) {
      const { span } = level;
      const box = { x: x(span[0]) - 3, y: top, width: x(span[1]) - x(span[0]) + 6, height: bottom - top };
      parts.push(svg("rect", { class: level === state.view ? "span chosen" : "span", ...box }));
    }
    for (const value of [floor, (floor + 1) / 2, 1]) {
      parts.push(svg("line", { class: "grid", x1: 34, x2: width - 6, y1: y(value), y2: y(value) }));
      parts.push(svg("text", { class: "end", x: 29, y: y(value) + 4 }, short(value)));
    }
    for (const value of ticks) parts.push(svg("text", { x: x(value), y: bottom + 16 }, short(value)));
    parts.push(svg("text", { x: width / 2, y: height - 3 }, width > 440 ? scan.unit : ""));
    for (const [view, side, at] of [
      [scan.views[0], "start", 34],
      [scan.views.at(-1), "end", width - 6],
    ]) {
      parts.push(svg("text", { class: side, x: at, y: height - 3 }, communityCount(view.count)));
    }
    for (const name of measures) parts.push(...curveLines(curve, name, x, y));
    const at = x(state.view.resolution);
    parts.push(svg("line", { class: "cursor", x1: at, x2: at, y1: top - 8, y2: bottom }));
    for (const view of scan.views) {
      const [cx, cy] = [x(view.resolution), nmiAt(view)];
      const look = hasFewer(curve, view.point) ? { class: "dot fewer", r: 2.8 } : { class: "dot", r: 2.3 };
      parts.push(curve.sources[view.point] ? diamond(cx, cy) : svg("circle", { ...look, cx, cy }));
    }
    if (!curve.sources[state.view.point]) {
      parts.push(svg("circle", { class: "cursor", cx: at, cy: nmiAt(state.view), r: 5 }));
    }
    levels.forEach((level, i) => {
      const look = level === state.view ? "badge chosen" : "badge";
      parts.push(svg("circle", { class: look, cx: badges[i], cy: 12, r: 10 }));
      parts.push(svg("text", { x: badges[i], y: 16 }, String(level.rank + 1)));
    });

    const { index, name, count } = state.view;
    const spoken = `${name}, ${communityCount(count)}`;
    node.replaceChildren(...parts);
    fill(
      node,
      { "aria-valuemax": scan.views.length - 1, "aria-valuenow": index, "aria-valuetext": spoken },
      [],
    );
  };
}

function levelsPanel(scan, state, update) {
  const rows = [...document.querySelectorAll("#levels tbody tr")];
  const levelButton = (view) =>
    html("button", { "aria-label": `Show level ${view.rank + 1}` }, `${view.rank + 1}`);
  const inTable = scan.levels.map(levelButton);
  const inBar = scan.levels.map(levelButton);
  scan.levels.forEach((view, rank) => {
    rows[rank].cells[0].replaceChildren(inTable[rank]);
    for (const control of [rows[rank], inBar[rank]])
      control.addEventListener("click", () => update({ view }));
  });
  const cut = scan.views.find((view) => view.isCut);
  const cutButton = html("button", { class: "wider" }, "Cut");
  cutButton.addEventListener("click", () => update({ view: cut }));
  byId("level-buttons").append(...(cut ? [cutButton] : []), ...inBar);

  const steps = { lower: -1, higher: 1 };
  const neighbour = (id) => scan.views[state.view.index + steps[id]];
  for (const id in steps)
    byId(id).addEventListener("click", () => update({ view: neighbour(id) ?? state.view }));

  function standing(view) {
    if (view.isCut) return "the best partition of its size that was found, and not a tested level";
    const source = scan.curve.sources[view.point];
    const origin = source ? `, from ${source}` : "";
    if (isLevel(view))
      return `${scan.unit} ${view.rounded}${view.rank ? "" : ", the strongest level"}${origin}`;
    const fewer = hasFewer(scan.curve, view.point)
      ? `; only ${scan.curve.replicas[view.point]} replicas`
      : "";
    const around = scan.levels.find(({ span }) => span[0] <= view.resolution && view.resolution <= span[1]);
    return `${view.name}, ${around ? `in the span of level ${around.rank + 1}` : "not a significant level"}${fewer}`;
  }

  return () => {
    const { view } = state;
    scan.levels.forEach((level, rank) => {
      rows[rank].classList.toggle("chosen", level === view);
      for (const button of [inTable[rank], inBar[rank]]) button.setAttribute("aria-pressed", level === view);
    });
    cutButton.setAttribute("aria-pressed", view === cut);
    // A button that is really disabled would lose the keyboard's focus.
    for (const id in steps) byId(id).setAttribute("aria-disabled", !neighbour(id));
    const [headline, detail] = byId("chosen").children;
    headline.textContent = `${isLevel(view) || view.isCut ? `${view.name}: ` : ""}${communityCount(view.count)}`;
    detail.textContent = (view.beside && `beside ${view.beside}; `) + standing(view);
  };
}
