// The labels as CSV, and the line of Python that gives them.

// As in _outputs.py: an apostrophe keeps a spreadsheet from running a name as a formula.
function csvCell(name) {
  const formula = /^[\s\x1c-\x1f\x85]*[=+\-@]|^[\t\r]/.test(name) && !/^[-+]?[0-9]+(\.[0-9]+)?$/.test(name);
  const text = formula ? `'${name}` : name;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// `columns` maps each heading to a function of the row.
function downloadCsv(scan, stem, columns) {
  const cells = [(row) => csvCell(scan.nameAt(row)), ...Object.values(columns)];
  const lines = Array.from(scan.listed, (_, row) => cells.map((cell) => cell(row)).join(","));
  const text = [["name", ...Object.keys(columns)].join(","), ...lines, ""].join("\n");
  // Without a byte order mark, Excel garbles names that are not ASCII.
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  html("a", { href, download: `${stem}${scan.listed.length < scan.n ? "-partial" : ""}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function copyPython() {
  const code = byId("python");
  try {
    await navigator.clipboard.writeText(code.textContent);
    byId("copied").textContent = "Copied.";
  } catch {
    getSelection().selectAllChildren(code);
    byId("copied").textContent = "The browser would not copy it. The line is selected for you to copy.";
  }
}

function downloadCaption(scan, view) {
  if (!view.membership)
    return "This resolution's labels were left out to keep the file small. Python gives them:";
  if (scan.listed.length < scan.n) {
    return `Only ${whole(scan.listed.length)} of the ${vertexCount(scan.n)} fit in this file. Python gives them all:`;
  }
  return "A row for each vertex. Or, in Python, with this scan:";
}

function exportPanel(scan, state) {
  byId("download").addEventListener("click", () => {
    const { membership, confidence, rank, rounded } = state.view;
    const columns = { community: (row) => membership[row] };
    if (confidence) columns.confidence = (row) => confidence[row] / 100;
    downloadCsv(scan, isLevel(state.view) ? `level-${rank + 1}` : `resolution-${rounded}`, columns);
  });
  byId("download-levels").hidden = scan.levels.length < 2;
  byId("download-levels").addEventListener("click", () => {
    const columns = scan.levels.map((level) => [`level_${level.rank + 1}`, (row) => level.membership[row]]);
    downloadCsv(scan, "levels", Object.fromEntries(columns));
  });
  byId("copy").addEventListener("click", copyPython);

  return () => {
    const { view } = state;
    const source = isLevel(view) ? `scan.levels[${view.rank}].clustering` : `scan.clustering(${view.step})`;
    byId("python").textContent = `clustering = ${source}`;
    byId("copied").textContent = "";
    byId("download").disabled = !view.membership;
    byId("download-caption").textContent = downloadCaption(scan, view);
  };
}
