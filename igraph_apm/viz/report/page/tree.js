// The tree as boxes, each under the one that holds it. Choosing a box opens it to the full width.
// A community of the tree is called a branch here, and ROOT stands for the whole graph.

const ROOT = -1;
const TREE = { rows: 4, rowHeight: 46, narrowest: 7, narrowestOnTop: 24, narrowestNamed: 56, poolWidth: 64, members: 60 };

function growTree(scan) {
  const { tree } = scan;
  const children = new Map([ROOT, ...tree.parents.keys()].map((branch) => [branch, []]));
  tree.parents.forEach((parent, branch) => children.get(parent).push(branch));
  for (const list of children.values()) list.sort((a, b) => tree.sizes[b] - tree.sizes[a]);
  tree.childrenOf = (branch) => children.get(branch);
  tree.sizeOf = (branch) => tree.sizes[branch] ?? scan.n;
  tree.pathTo = (branch) => (branch === ROOT ? [] : [...tree.pathTo(tree.parents[branch]), branch]);
  // A vertex's home is 1 more than its smallest branch. The result says which homes lie within `branch`.
  tree.homesIn = (branch) => {
    const within = new Uint8Array(tree.parents.length + 1);
    const waiting = [branch];
    for (const next of waiting) {
      within[next + 1] = 1;
      waiting.push(...children.get(next));
    }
    return within;
  };
  // One long-lived component must not make all the others pale.
  tree.darkest = [...tree.persistence].sort((a, b) => a - b)[Math.floor(0.9 * tree.parents.length)] || 1;
}

// The boxes under `top`, without its first `skip` children. Those too narrow to see share a box, which opens them.
function treeBoxes(tree, top, skip, width) {
  const boxes = [];
  function place(parent, from, left, room, row) {
    const children = tree.childrenOf(parent).slice(from);
    // The first row fills the width, so that every community can be reached.
    let total = row ? tree.sizeOf(parent) : sum(children.map(tree.sizeOf));
    const narrowest = row ? TREE.narrowest : TREE.narrowestOnTop;
    let shown = children.filter((child) => (room * tree.sizeOf(child)) / total >= narrowest);
    let forShown = room;
    if (row === 0 && shown.length < children.length) {
      // Among hundreds of equals none is wide enough, and the walk must still get on.
      if (!shown.length) shown = children.slice(0, Math.ceil(room / 70));
      const size = sum(shown.map(tree.sizeOf));
      const forRest =
        shown.length < children.length ? clamp(room * (1 - size / total), TREE.poolWidth, room / 4) : 0;
      [total, forShown] = [size, room - forRest];
    }
    let at = left;
    for (const branch of shown) {
      const box = { branch, row, left: at, width: (forShown * tree.sizeOf(branch)) / total };
      boxes.push(box);
      if (row + 1 < TREE.rows) place(branch, 0, at, box.width, row + 1);
      at += box.width;
    }
    const rest = children.slice(shown.length);
    const restWidth = row ? (room * sum(rest.map(tree.sizeOf))) / total : room - forShown;
    if (rest.length === 1 && restWidth >= TREE.narrowest) {
      boxes.push({ branch: rest[0], row, left: at, width: restWidth });
    } else if (rest.length && restWidth >= TREE.narrowest) {
      const skipped = row ? 0 : from + shown.length;
      boxes.push({ branch: parent, row, left: at, width: restWidth, pooled: rest.length, skip: skipped });
    }
  }
  place(top, skip, 0, width, 0);
  return boxes;
}

function commonestValue(scan, attribute, branch) {
  const [value, count] = scan.tree.commonest[branch][attribute?.index] ?? [];
  return count ? `${percent(count / scan.tree.sizes[branch])} “${attribute.values[value]}”` : "";
}

function branchFacts(scan, attribute, branch) {
  const { sizes, strength, persistence, significant } = scan.tree;
  const mark = significant ? [" Unproven.", " Significant."][significant[branch]] : "";
  const facts = `${vertexCount(sizes[branch])}, strength ${strength[branch]}, persistence ${persistence[branch]}.${mark}`;
  const commonest = commonestValue(scan, attribute, branch);
  return commonest ? `${facts} Commonest value: ${commonest}.` : facts;
}

function branchMembers(scan, branch) {
  const { central, sizes, leaders } = scan.tree;
  const start = sum(sizes.slice(0, branch).map((size) => Math.min(size, TREE.members)));
  const ranked = [...(leaders?.subarray(start, start + Math.min(sizes[branch], TREE.members)) ?? central[branch])];
  const names = ranked.filter((vertex) => positionIn(scan.listed, vertex) >= 0).map(scan.nameOf);
  const rest = sizes[branch] - names.length;
  return nameList(names) + (rest ? ` and ${whole(rest)} more` : "");
}

const fits = (text, width) => Math.min(9.5 * text.length, 7 * text.length + 16) + 2 <= width;

// As much as there is room for. In a narrow box the share moves up, to leave the value a line of its own.
function boxLines(scan, attribute, branch, width) {
  const size = scan.tree.sizes[branch];
  const heading = [`#${branch}, ${vertexCount(size)}`, `#${branch}`].find((text) => fits(text, width));
  const commonest = commonestValue(scan, attribute, branch);
  if (!commonest) {
    const names = scan.hasNames && width >= TREE.narrowestNamed ? scan.tree.central[branch].map(scan.nameOf) : [];
    return [heading, nameList(names)];
  }
  if (fits(commonest, width)) return [heading, commonest];
  const [value, count] = scan.tree.commonest[branch][attribute.index];
  const withShare = `#${branch}, ${percent(count / size)}`;
  return fits(withShare, width) ? [withShare, attribute.values[value]] : [heading];
}

function boxButton(scan, attribute, { branch, row, left, width, pooled }) {
  const { persistence, darkest, significant } = scan.tree;
  const title = pooled
    ? counted(pooled, "smaller community", "smaller communities")
    : `#${branch}: ${branchFacts(scan, attribute, branch)}`;
  const button = html("button", { class: pooled ? "pooled" : "", title, "aria-label": title });
  const lines = pooled
    ? [[`${whole(pooled)} more`, `+${pooled}`].find((text) => fits(text, width))]
    : boxLines(scan, attribute, branch, width);
  button.append(...lines.filter(Boolean).map((line) => html("span", { class: "cut" }, line)));
  Object.assign(button.style, { left: `${left}px`, width: `${width}px`, top: `${row * TREE.rowHeight}px` });
  if (!pooled && significant) button.classList.toggle("unproven", !significant[branch]);
  if (!pooled) shade(button, Math.min(persistence[branch] / darkest, 1));
  return button;
}

function treePanel(scan, state, update) {
  const { tree } = scan;
  byId("tree-card").hidden = !tree.parents.length;
  if (!tree.parents.length) return () => {};
  byId("branch-python").parentNode.hidden = Boolean(scan.levelLines);
  const frame = byId("tree");
  const path = byId("tree-path");
  let [top, skip] = [ROOT, 0];
  let drawnFor;
  const childless = scan.hasWholeTree
    ? "No smaller community lies within this one."
    : "The page holds no smaller community within this one.";
  const crumbs = () => [...path.querySelectorAll("button")];

  moveByArrows(frame, () => [...frame.children]);

  function opening(button, branch, from = 0) {
    button.addEventListener("click", () => {
      [top, skip] = [branch, from];
      update({ branch: branch === ROOT ? null : branch });
      crumbs().at(-1).focus({ preventScroll: true }); // the button that had the focus is gone
    });
    return button;
  }

  function draw() {
    const crumb = (branch) =>
      html("button", {}, branch === ROOT ? `All ${vertexCount(scan.n)}` : `#${branch}`);
    path.replaceChildren(...[ROOT, ...tree.pathTo(top)].map((branch) => opening(crumb(branch), branch)));
    if (skip) path.append(html("span", {}, `without its ${whole(skip)} largest communities`));
    const boxes = treeBoxes(tree, top, skip, frame.clientWidth).sort((a, b) => a.row - b.row);
    const buttons = boxes.map((box) => opening(boxButton(scan, state.attribute, box), box.branch, box.skip));
    buttons.forEach((button, index) => (button.tabIndex = index ? -1 : 0));
    frame.replaceChildren(...(boxes.length ? buttons : [childless]));
    frame.style.height = boxes.length ? `${(boxes.at(-1).row + 1) * TREE.rowHeight}px` : "";
    byId("tree-attribute").textContent = state.attribute
      ? `A box also gives its commonest value of “${state.attribute.name}”, and the share that has it.`
      : "";
    byId("branch").hidden = top === ROOT;
    if (top === ROOT) return;
    byId("branch-facts").textContent = `#${top}: ${branchFacts(scan, state.attribute, top)}`;
    byId("branch-members").textContent = branchMembers(scan, top);
    byId("branch-python").textContent = `members = scan.tree().members(${top})`;
  }

  return () => {
    if (state.branch !== null && state.branch !== top) [top, skip] = [state.branch, 0];
    const wanted = [top, skip, frame.clientWidth, state.attribute?.index].join();
    if (wanted !== drawnFor) draw();
    drawnFor = wanted;
    for (const button of crumbs()) button.setAttribute("aria-pressed", button === crumbs().at(-1));
  };
}
