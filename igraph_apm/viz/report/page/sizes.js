// The distribution of sizes, which says more than the largest communities where those hold few of the vertices.

const leavesOut = (view) => view.hidden > 0;

function openingMode(scan) {
  if (scan.drawn.length) return "vertices";
  return 2 * sum(scan.views[scan.opening].sizes) < scan.n ? "sizes" : "communities";
}

// A bar for each doubling of the size, as long as its communities have vertices.
function paintSizes(context, { bySize }, width, height) {
  const rows = bySize.map(([communities, vertices], power) => ({ communities, vertices, least: 2 ** power }));
  const shown = rows.slice(rows.findIndex((row) => row.communities));
  const [total, most] = [sum(rows.map((row) => row.vertices)), Math.max(...rows.map((row) => row.vertices))];
  const step = Math.min((height - 30) / shown.length, 44);
  const sizeText = ({ least }) => (least > 1 ? `${whole(least)} to ${whole(2 * least - 1)}` : "1");
  const countText = (row) => `${percent(row.vertices / total)}, in ${communityCount(row.communities)}`;
  const widest = (text) => Math.max(...shown.map((row) => context.measureText(text(row)).width));
  context.font = `12px ${getComputedStyle(document.body).fontFamily}`;
  context.textBaseline = "middle";
  const left = Math.max(widest(sizeText), 30) + 12;
  const room = width - left - widest(countText) - 10;
  const write = (text, x, y, side) => {
    Object.assign(context, { fillStyle: INK, textAlign: side });
    context.fillText(text, x, y);
  };
  write("size", left - 8, 14, "right");
  write("share of the vertices", left, 14, "left");
  shown.forEach((row, place) => {
    const [top, length] = [28 + place * step, (room * row.vertices) / most];
    write(sizeText(row), left - 8, top + 0.4 * step, "right");
    if (!row.communities) return;
    write(countText(row), left + length + 6, top + 0.4 * step, "left");
    context.fillStyle = COLOURS[0];
    context.beginPath();
    context.roundRect(left, top, Math.max(length, 1), 0.8 * step, 2);
    context.fill();
  });
}
