// Finds a vertex by name, and shows its community at each level and the chances of that and of others.

const MOST_MATCHES = 6;

// Capitals and accents make no difference.
const plainly = (text) =>
  text
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();

// The rows that match: the very name first, then names that equal, start with or hold the text.
function matchingRows(scan, query) {
  scan.plainNames ??= Array.from(scan.listed, (_, row) => plainly(scan.nameAt(row)));
  const wanted = plainly(query.trim());
  const kinds = [[], [], [], []];
  scan.plainNames.forEach((name, row) => {
    const at = name.indexOf(wanted);
    if (at < 0) return;
    if (scan.nameAt(row) === query) kinds[0].push(row);
    else if (name === wanted) kinds[1].push(row);
    else kinds[at ? 3 : 2].push(row);
  });
  kinds[2].sort((a, b) => scan.plainNames[a].length - scan.plainNames[b].length);
  return kinds.flat();
}

const communityTag = (view, label) => [swatch(lookOf(view, view.labels.indexOf(label))), String(label)];

function alternativesCell(scan, view, row) {
  const tags = alternativesOf(scan, view, row).map(({ label, chance }) =>
    html("span", { class: "other" }, ...communityTag(view, label), ` (${chance.toFixed(2)})`),
  );
  return html("td", { class: "others" }, ...(tags.length ? tags : [view.chances ? "none" : "–"]));
}

function vertexTable(scan, row, chosen) {
  const views = isLevel(chosen) || !chosen.membership ? scan.levels : [...scan.levels, chosen];
  const lines = views.map((view) => {
    const confidence = view.confidence ? (view.confidence[row] / 100).toFixed(2) : "–";
    const cells = [[view.name], communityTag(view, view.membership[row]), [confidence]];
    const line = html(
      "tr",
      view === chosen ? { class: "chosen" } : {},
      ...cells.map((cell) => html("td", {}, ...cell)),
    );
    if (scan.hasChances) line.append(alternativesCell(scan, view, row));
    return line;
  });
  const headings = ["", "community", ...(scan.hasChances ? ["chance", "other chances"] : ["agreement"])];
  return html(
    "table",
    {},
    html("caption", {}, (scan.hasNames ? "" : "Vertex ") + scan.nameAt(row)),
    html("thead", {}, html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)))),
    html("tbody", {}, ...lines),
  );
}

// Its attributes, which the file has for the vertices that are drawn, and its communities in the tree.
function vertexFacts(scan, row, update) {
  const facts = [];
  const index = positionIn(scan.drawn, scan.listed[row]);
  for (const { name, classes, ofDrawn } of index < 0 ? [] : scan.attributes) {
    facts.push(html("p", { class: "fact" }, `${name}: `, html("span", {}, classes[ofDrawn[index]].text)));
  }
  const branches = scan.tree.pathTo((scan.tree.homes?.[row] ?? 0) - 1).map((branch) => {
    const button = html("button", { title: vertexCount(scan.tree.sizes[branch]) }, `#${branch}`);
    button.addEventListener("click", () => update({ branch }));
    return button;
  });
  return branches.length
    ? [html("p", { class: "fact branches" }, "In the tree: ", ...branches), ...facts]
    : facts;
}

function searchPanel(scan, state, update) {
  const input = byId("search");
  const example = scan.views[scan.opening].members[0]?.[0];
  input.placeholder = `${scan.hasNames ? "Name" : "Number"}${example ? `, such as ${example}` : ""}`;

  function matchButton(row) {
    const button = html("button", {}, scan.nameAt(row));
    button.addEventListener("click", () => update({ row }));
    return button;
  }

  input.addEventListener("input", () => {
    const asked = input.value.trim() !== "";
    const rows = asked ? matchingRows(scan, input.value) : [];
    const parts = rows.length > 1 ? rows.slice(0, MOST_MATCHES).map(matchButton) : [];
    if (rows.length > MOST_MATCHES) parts.push(`and ${whole(rows.length - MOST_MATCHES)} more`);
    if (asked && !rows.length) {
      const among = scan.listed.length < scan.n ? ` among the ${whole(scan.listed.length)} in this file` : "";
      parts.push(html("p", { class: "caption", role: "status" }, `No vertex matches${among}.`));
    }
    byId("matches").replaceChildren(...parts);
    update({ row: rows[0] ?? null });
  });

  return (changes) => {
    const { row, view } = state;
    if (!("row" in changes || "view" in changes)) return;
    const parts = row === null ? [] : [vertexTable(scan, row, view), ...vertexFacts(scan, row, update)];
    byId("vertex").replaceChildren(...parts);
  };
}
