// Partitions side by side, with ribbons for the vertices that their communities share.

const FLOW = { height: 390, top: 44, bar: 12, leastSpacing: 84, levelSpacing: 62, poolShare: 0.3 };

// A column's bars, by place. The last may pool the smaller communities.
function flowBars(scan, view) {
  const bars = view.sizes.slice(0, view.bars).map((size, place) => {
    return { place, size, colour: lookOf(view, place).colour, label: String(view.labels[place]) };
  });
  const rest = scan.n - sum(bars.map((bar) => bar.size));
  if (rest)
    bars.push({ size: rest, colour: GREY, label: `+${whole(view.numbers - bars.length)}`, pooled: true });
  return bars;
}

// Where most vertices stay in the pooled bars throughout, those bars are drawn this many vertices shorter.
function shortening(scan, ribbons) {
  const stay = (between) => between.find(({ from, to }) => from.pooled && to.pooled)?.size ?? 0;
  const staying = ribbons.length > 1 ? Math.min(...ribbons.slice(1).map(stay)) : 0;
  return Math.max(staying - FLOW.poolShare * (scan.n - staying), 0);
}

function flowCaption(columns, cut, roomy) {
  const pooled = columns.some((bars) => bars.at(-1)?.pooled);
  const pool = ` The smaller communities share the last bar${cut ? ", which is drawn shortened" : ""}.`;
  const counts = roomy ? "" : " The figure at the top counts the communities.";
  return `A bar is a community, and a ribbon the vertices that two share.${pooled ? pool : ""}${counts}`;
}

// Bars stand in the order of where their vertices come from, so that few ribbons cross.
function stackBars(bars, incoming, perVertex, gap) {
  for (const bar of bars) bar.origin = bar.pooled ? Infinity : 0;
  for (const { from, to, size } of incoming) to.origin += (from.top * size) / to.size;
  let top =
    FLOW.top + (FLOW.height - FLOW.top - 6 - sum(bars.map((bar) => bar.shown * perVertex + gap)) + gap) / 2;
  for (const bar of [...bars].sort((a, b) => a.origin - b.origin)) {
    Object.assign(bar, { top, height: bar.shown * perVertex, leaving: top, arriving: top });
    top += bar.height + gap;
  }
}

function ribbonShape({ from, to, size, shown }, left, right, perVertex, opacity) {
  const [start, end, thickness] = [from.leaving, to.arriving, shown * perVertex];
  from.leaving += thickness;
  to.arriving += thickness;
  const middle = (left + right) / 2;
  const upper = `M${left},${start} C${middle},${start} ${middle},${end} ${right},${end}`;
  const lower = `C${middle},${end + thickness} ${middle},${start + thickness} ${left},${start + thickness}`;
  const title = svg("title", {}, `${vertexCount(size)} from ${from.label} to ${to.label}`);
  return svg(
    "path",
    { d: `${upper} v${thickness} ${lower} Z`, fill: to.pooled ? from.colour : to.colour, opacity },
    title,
  );
}

function columnShapes(view, bars, x, roomy) {
  const shapes = [
    svg("text", { class: "name", x, y: 16 }, isLevel(view) || view.isCut ? view.name : `at ${view.rounded}`),
    svg("text", { x, y: 32 }, roomy ? communityCount(view.count) : whole(view.count)),
  ];
  for (const { top, height, colour, label, size, pooled } of bars) {
    const box = { x: x - FLOW.bar / 2, y: top, width: FLOW.bar, height: Math.max(height, 0.7), fill: colour };
    const title = `${pooled ? `${label} smaller communities` : `Community ${label}`}: ${vertexCount(size)}`;
    shapes.push(svg("rect", box, svg("title", {}, title)));
    if (height > 9)
      shapes.push(svg("text", { class: "label start", x: x + 9, y: top + height / 2 + 4 }, label));
  }
  return shapes;
}

function flowPanel(scan, state, update) {
  const node = byId("flow");
  return (changes) => {
    const views = state.view.columns.map((index) => scan.views[index]);
    const frame = node.parentNode;
    const side = 42 + 5 * whole(Math.max(...views.map((view) => view.count))).length; // room for the headings
    const spacing = views.every(isLevel) ? FLOW.levelSpacing : FLOW.leastSpacing; // "Level 1" is short
    const width = Math.max(frame.clientWidth, 2 * side + spacing * (views.length - 1));
    const x = (column) => side + (width - 2 * side) * (views.length > 1 ? column / (views.length - 1) : 0.5);
    const roomy = width / views.length > 2 * side + 6;
    const columns = views.map((view) => flowBars(scan, view));
    const arrivals = views.map((view, column) => {
      const rows = column ? scan.ribbons[`${views[column - 1].index} ${view.index}`] : [];
      return rows.map(([from, to, size]) => ({
        from: columns[column - 1][from],
        to: columns[column][to],
        size,
      }));
    });
    const cut = shortening(scan, arrivals);
    for (const bar of columns.flat()) bar.shown = bar.size - (bar.pooled ? cut : 0);
    for (const ribbon of arrivals.flat()) {
      ribbon.shown = ribbon.size - (ribbon.from.pooled && ribbon.to.pooled ? cut : 0);
    }
    const gap = 2;
    const gaps = gap * Math.max(...columns.map((bars) => bars.length));
    const perVertex = (FLOW.height - FLOW.top - 6 - gaps) / (scan.n - cut || 1);
    const marked = columns[views.indexOf(state.view)].find((bar) => bar.place === state.place);
    const [backdrops, ribbons, fronts] = [[], [], []];

    views.forEach((view, column) => {
      const incoming = arrivals[column];
      stackBars(columns[column], incoming, perVertex, gap);
      incoming.sort((a, b) => a.from.top - b.from.top || a.to.top - b.to.top);
      for (const ribbon of incoming) {
        const touches = ribbon.from === marked || ribbon.to === marked;
        const opacity = marked ? (touches ? 0.7 : 0.1) : 0.35;
        ribbons.push(ribbonShape(ribbon, x(column - 1), x(column), perVertex, opacity));
      }
      const look = { class: view === state.view ? "column chosen" : "column" };
      const half = views.length > 1 ? Math.min(side, (x(1) - x(0)) / 2) : side;
      const box = { class: "backdrop", x: x(column) - half, width: 2 * half, height: FLOW.height, rx: 6 };
      backdrops.push(svg("g", look, svg("rect", box)));
      fronts.push(svg("g", look, ...columnShapes(view, columns[column], x(column), roomy)));
      for (const part of [backdrops[column], fronts[column]])
        part.addEventListener("click", () => update({ view }));
    });

    fill(node, { width, height: FLOW.height }, []).replaceChildren(...backdrops, ...ribbons, ...fronts);
    byId("flow-caption").textContent = flowCaption(columns, cut, roomy);
    if ("view" in changes) frame.scrollLeft = x(views.indexOf(state.view)) - frame.clientWidth / 2;
  };
}
