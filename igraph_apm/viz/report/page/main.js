// One state, which every panel may change and all of them show. A panel returns the function that redraws it.

async function start() {
  const scan = await loadScan();
  const state = {
    view: scan.views[scan.opening],
    mode: openingMode(scan),
    place: null, // of the highlighted community
    small: null, // the label of the highlighted community, if it is too small to have a place
    value: null, // the highlighted class of the colouring
    branch: null, // the highlighted community of the tree
    colour: "community", // or "confidence", or "attribute"
    attribute: scan.attributes[0], // that the communities are compared with
    row: null, // of the vertex that was looked up
  };
  const panels = [
    levelsPanel,
    curvePanel,
    colouringPanel,
    networkPanel,
    searchPanel,
    communitiesPanel,
    treePanel,
    crossingPanel,
    flowPanel,
    exportPanel,
  ];
  const redraws = panels.map((panel) => panel(scan, state, update));

  function update(changes) {
    const isOtherView = changes.view && changes.view !== state.view;
    if (isOtherView || "place" in changes || isSet(changes.row)) Object.assign(state, { place: null, small: null });
    if (changes.attribute && changes.attribute !== state.attribute) state.value = null;
    if (isSet(changes.branch)) Object.assign(state, NO_HIGHLIGHT);
    if ([changes.place, changes.small, changes.value].some(isSet)) state.branch = null;
    Object.assign(state, changes);
    for (const redraw of redraws) redraw(changes);
  }

  document.body.classList.add("ready");
  update({ view: state.view });
  addEventListener("resize", () => update({}));
  addEventListener("keydown", (event) => event.key === "Escape" && update(NO_HIGHLIGHT));
}

start();
