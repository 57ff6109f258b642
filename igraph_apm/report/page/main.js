// One state, which every panel may change and all of them show. A panel returns the function that redraws it.

async function start() {
  const scan = await loadScan();
  const state = {
    view: scan.views[scan.opening],
    mode: scan.drawn.length ? "vertices" : "communities",
    place: null, // of the highlighted community
    row: null, // of the vertex that was looked up
  };
  const panels = [
    levelsPanel,
    curvePanel,
    networkPanel,
    searchPanel,
    communitiesPanel,
    flowPanel,
    exportPanel,
  ];
  const redraws = panels.map((panel) => panel(scan, state, update));

  function update(changes) {
    if (changes.view && changes.view !== state.view) state.place = null;
    Object.assign(state, changes);
    for (const redraw of redraws) redraw(changes);
  }

  document.body.classList.add("ready");
  update({ view: state.view });
  addEventListener("resize", () => update({}));
  addEventListener("keydown", (event) => event.key === "Escape" && update({ place: null }));
}

start();
