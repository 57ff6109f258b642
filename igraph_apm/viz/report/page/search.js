// Finds a vertex by name or id, and shows its community at each level and the chances of that and of others.

const MOST_MATCHES = 6;

const STROKED = { ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ı: "i", ß: "ss", æ: "ae", œ: "oe", þ: "th" };

// Capitals, accents and punctuation make no difference.
const plainly = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f'’]/g, "")
    .replace(/[øłđðħıßæœþ]/g, (letter) => STROKED[letter])
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, " ")
    .trim();

// From 0 for the same words to 4 for any that hold them, or -1.
function closeness(name, wanted, words) {
  if (!words.every((word) => name.includes(word))) return -1;
  if (name === wanted) return 0;
  const padded = ` ${name} `;
  if (words.every((word) => padded.includes(` ${word} `))) return 1;
  if (name.startsWith(wanted)) return 2;
  return words.every((word) => padded.includes(` ${word}`)) ? 3 : 4;
}

// The rows that match by name or id, best first. Among equals, names of fewer words and then central members lead.
function matchingRows(scan, query) {
  scan.plainNames ??= Array.from(scan.listed, (_, row) => plainly(scan.nameAt(row)));
  scan.plainIds ??= scan.ids?.map(plainly);
  const wanted = plainly(query);
  const [words, typed, { ranks }] = [wanted.split(" "), query.trim(), scan.views[scan.opening]];
  const [found, hasSigns] = [[], /[^\p{L}\p{N} ]/u.test(typed)]; // signs that were typed count where they match
  scan.plainNames.forEach((name, row) => {
    const texts = [scan.nameAt(row), scan.ids?.[row]];
    let cost = texts.findIndex((text) => text === query || text === typed);
    if (cost < 0 && hasSigns && (!wanted || name !== wanted) && texts[0].includes(typed)) cost = 2.25;
    else if (cost < 0 && wanted) {
      const costs = [closeness(name, wanted, words), scan.ids ? closeness(scan.plainIds[row], wanted, words) : -1];
      cost = costs[0] >= 0 ? 2 + costs[0] : costs[1] >= 0 ? 2.5 + costs[1] : -1;
    }
    if (cost >= 0) found.push({ row, cost, length: name.split(" ").length, rank: ranks?.[row] ?? 0 });
  });
  found.sort((a, b) => a.cost - b.cost || a.length - b.length || a.rank - b.rank);
  return found.map(({ row }) => row);
}

const communityTag = (view, label) => [swatch(lookOf(view, view.labels.indexOf(label))), String(label)];

function alternativesCell(scan, view, row) {
  const tags = alternativesOf(scan, view, row).map(({ label, chance }) =>
    html("span", { class: "other" }, ...communityTag(view, label), ` (${chance.toFixed(2)})`),
  );
  // Only the likeliest few are kept, and each is rounded.
  const rest = 1 - view.confidence?.[row] / 100 - sum(alternativesOf(scan, view, row).map(({ chance }) => chance));
  if (view.chances && rest > 0.015)
    tags.push(html("span", { class: "other" }, `${rest.toFixed(2)} in other communities, or in none`));
  return html("td", { class: "others" }, ...(tags.length ? tags : [view.chances ? "none" : "–"]));
}

function communityCell(scan, view, row, update) {
  const label = view.membership[row];
  const place = view.labels.indexOf(label);
  const button = html("button", { class: "plain", title: "Show its members" }, ...communityTag(view, label));
  button.addEventListener("click", () => update(place < 0 ? { view, small: label } : { view, place }));
  const mark = markOf(scan, view, label, scan.listed[row], view.sizes[place] ?? rowsIn(view, label).length);
  return mark ? [button, html("span", { class: "mark" }, mark)] : [button];
}

function vertexTable(scan, row, chosen, update) {
  const views = isLevel(chosen) || !chosen.membership ? scan.levels : [...scan.levels, chosen];
  const lines = views.map((view) => {
    const confidence = view.confidence ? (view.confidence[row] / 100).toFixed(2) : "–";
    const cells = [[view.name], communityCell(scan, view, row, update), [confidence]];
    const line = html(
      "tr",
      view === chosen ? { class: "chosen" } : {},
      ...cells.map((cell) => html("td", {}, ...cell)),
    );
    if (scan.hasChances) line.append(alternativesCell(scan, view, row));
    return line;
  });
  const headings = ["", "community", ...(scan.hasChances ? ["chance", "other chances"] : ["agreement"])];
  const id = scan.ids && scan.ids[row] !== scan.nameAt(row) ? ` (id ${scan.ids[row]})` : "";
  return html(
    "table",
    {},
    html("caption", {}, (scan.hasNames ? "" : "Vertex ") + scan.nameAt(row) + id),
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
    const parts = row === null ? [] : [vertexTable(scan, row, view, update), ...vertexFacts(scan, row, update)];
    byId("vertex").replaceChildren(...parts);
  };
}
