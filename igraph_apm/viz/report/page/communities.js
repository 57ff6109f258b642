// The list of communities. It is one stop for the Tab key, and the arrow keys move within it.

const MOST_MEMBERS = 200;

const rowsIn = (view, label) => range(view.membership?.length ?? 0).filter((row) => view.membership[row] === label);

// The most central members, in that order: a few or, for the open community, as many as the file can rank.
function memberText(scan, view, { label, size, names }, inFull) {
  if (inFull && view.membership && (view.ranks || !names.length)) {
    const rows = rowsIn(view, label).sort((a, b) => view.ranks?.[a] - view.ranks?.[b] || 0);
    names = rows.slice(0, MOST_MEMBERS).map(scan.nameAt);
  }
  return nameList(names) + (size > names.length ? ` and ${whole(size - names.length)} more` : "");
}

// Only what did not pass is tagged, and nothing in a partition whose communities were not tested.
function markOf(scan, view, label, member, size) {
  if (label === view.background) return "background";
  if (!view.isCut && positionIn(scan.apart, member) >= 0) return size > 1 ? "small component" : "isolated";
  return view.significant && !view.significant.has(label) ? "unproven" : "";
}

function entryAt(view, place) {
  const [label, size, names, member] = [view.labels[place], view.sizes[place], view.members[place], view.central[place][0]];
  return { place, label, size, names, member };
}

// For a community that has no place, from the vertices that the file lists.
function smallEntry(scan, view, label) {
  const rows = rowsIn(view, label);
  return { label, size: rows.length, names: [], member: scan.listed[rows[0]] };
}

// The members stand beside the button, so that their names can be selected.
function communityItem(scan, view, { place, label, size, member }) {
  const look = lookOf(view, place);
  const bar = html("span", { class: "size" });
  bar.style.width = `${(100 * size) / view.sizes[0]}%`;
  bar.style.background = look.colour;
  const inside = size > 1 && isSet(view.inside?.[place]) ? `${view.inside[place]}% inside` : "";
  const facts = [vertexCount(size), inside, markOf(scan, view, label, member, size)].filter(Boolean).join(", ");
  const button = html(
    "button",
    { tabindex: place === 0 ? 0 : -1 },
    html("span", { class: "label" }, swatch(look), String(label)),
    bar,
    html("span", { class: "facts" }, facts),
    ...(view.titles?.[place] ? [html("span", { class: "named" }, view.titles[place])] : []),
  );
  return html("li", {}, button, html("p", { class: "members" }));
}

function communitiesCaption(scan, view) {
  const unlinked = isLevel(view) ? "The most confident members come first." : "";
  const linked = "The most central members come first.";
  return `${scan.hasGraph ? linked : unlinked} Choose a community to see who is in it.${smallestLeftOut(scan, view)}`;
}

function communitiesPanel(scan, state, update) {
  const list = byId("communities");
  let shown;
  let items = [];
  const small = html("li");
  moveByArrows(list, () => [...list.querySelectorAll("button")]);

  list.addEventListener("click", (event) => {
    const item = event.target.closest("li");
    if (!item || (item.classList.contains("open") && !event.target.closest("button"))) return;
    const place = items.indexOf(item);
    update({ place: place < 0 || place === state.place ? null : place });
  });

  function show(item, entry, isOpen) {
    const text = memberText(scan, state.view, entry, isOpen);
    item.classList.toggle("open", isOpen);
    item.firstChild.setAttribute("aria-pressed", isOpen);
    if (item.lastChild.textContent !== text) item.lastChild.textContent = text;
  }

  return (changes) => {
    const { view } = state;
    if (view !== shown) {
      shown = view;
      items = view.sizes.map((_, place) => communityItem(scan, view, entryAt(view, place)));
      list.replaceChildren(...items);
      list.scrollTop = 0;
      byId("communities-caption").textContent = communitiesCaption(scan, view);
    }
    items.forEach((item, place) => show(item, entryAt(view, place), place === state.place));
    if (state.small === null) small.remove();
    else if ("small" in changes) {
      const entry = smallEntry(scan, view, state.small);
      small.replaceChildren(...communityItem(scan, view, entry).children);
      show(list.appendChild(small), entry, true);
    }
    const open = list.querySelector(".open");
    if (open && ("place" in changes || "small" in changes)) {
      // scrollIntoView would move the whole page too.
      const item = open.getBoundingClientRect();
      const frame = list.getBoundingClientRect();
      list.scrollTop += Math.min(item.top - frame.top, Math.max(item.bottom - frame.bottom, 0));
    }
  };
}
