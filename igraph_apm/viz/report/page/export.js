// The labels as CSV, and the line of Python that gives them.

// As in io/write_table.py: an apostrophe keeps a spreadsheet from running a name as a formula.
function csvCell(name) {
  const formula = /^[\s\x1c-\x1f\x85]*[=+\-@]|^[\t\r]/.test(name) && !/^[-+]?[0-9]+(\.[0-9]+)?$/.test(name);
  const text = formula ? `'${name}` : name;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// `columns` maps each heading to a function of the row.
function downloadCsv(scan, stem, columns) {
  if (scan.ids) columns.Id = (row) => csvCell(scan.ids[row]);
  const cells = [(row) => csvCell(scan.nameAt(row)), ...Object.values(columns)];
  const lines = Array.from(scan.listed, (_, row) => cells.map((cell) => cell(row)).join(","));
  const text = [["name", ...Object.keys(columns)].join(","), ...lines, ""].join("\n");
  // Without a byte order mark, Excel garbles names that are not ASCII.
  const mark = /[^\x00-\x7f]/.test(text) ? "\ufeff" : "";
  downloadFile(`${stem}${scan.listed.length < scan.n ? "-partial" : ""}.csv`, "text/csv", mark + text);
}

const fileStem = (view) =>
  isLevel(view) ? `level-${view.rank + 1}` : view.isCut ? "cut" : `resolution-${view.rounded}`;

function downloadFile(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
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

// Null for a partition that the user cannot get at, as only the levels of an AnnData object's scan are kept.
function pythonLine(scan, view) {
  if (view.isCut) return scan.cutLine;
  if (scan.levelLines) return scan.levelLines[view.rank] ?? null;
  return `clustering = ${isLevel(view) ? `scan.levels[${view.rank}].clustering` : `scan.clustering(${view.step})`}`;
}

function downloadCaption(scan, view) {
  const orPython = (text) => (pythonLine(scan, view) ? ` ${text}` : "");
  if (!view.membership) {
    return `This resolution's labels were left out to keep the file small.${orPython("Python gives them:")}`;
  }
  if (scan.listed.length < scan.n) {
    const fitting = `Only ${whole(scan.listed.length)} of the ${vertexCount(scan.n)} fit in this file.`;
    return fitting + orPython("Python gives them all:");
  }
  return `A row for each vertex.${orPython("Or, in Python:")}`;
}

const ALTERNATIVES = ["next", "third", "fourth", "fifth"];

// Two columns for each of a vertex's `count` likeliest other communities, named as on the command line.
function alternativeColumns(scan, view, count, suffix = "") {
  const columns = {};
  ALTERNATIVES.slice(0, view.chances ? count : 0).forEach((word, order) => {
    const at = (row) => order * scan.listed.length + row;
    columns[word + suffix] = (row) => (view.chances[at(row)] ? view.others[at(row)] : "");
    columns[`${word}_probability${suffix}`] = (row) => view.chances[at(row)] / 100 || "";
  });
  return columns;
}

function markColumns({ membership, significant, background }, suffix = "") {
  const columns = {};
  if (significant) columns[`significant${suffix}`] = (row) => Number(significant.has(membership[row]));
  if (isSet(background)) columns[`background${suffix}`] = (row) => Number(membership[row] === background);
  return columns;
}

// The levels come first, since scripts may pick them by position.
function levelColumns(scan) {
  const columns = {};
  for (const level of scan.levels) columns[`level_${level.rank + 1}`] = (row) => level.membership[row];
  for (const level of scan.levels) {
    columns[`confidence_${level.rank + 1}`] = (row) => level.confidence[row] / 100;
    Object.assign(columns, alternativeColumns(scan, level, 1, `_${level.rank + 1}`));
  }
  Object.assign(columns, ...scan.levels.map((level) => markColumns(level, `_${level.rank + 1}`)));
  return { ...columns, community: columns.level_1 };
}

function exportPanel(scan, state) {
  byId("download").addEventListener("click", () => {
    const { membership, confidence } = state.view;
    const columns = { community: (row) => membership[row] };
    if (confidence) columns.confidence = (row) => confidence[row] / 100;
    Object.assign(columns, alternativeColumns(scan, state.view, ALTERNATIVES.length), markColumns(state.view));
    downloadCsv(scan, fileStem(state.view), columns);
  });
  byId("download-levels").hidden = !scan.levels.length;
  byId("download-levels").addEventListener("click", () => downloadCsv(scan, "levels", levelColumns(scan)));
  byId(scan.hasChances || !scan.levels.length ? "as-agreement" : "as-chance").hidden = true;
  for (const word of document.querySelectorAll(".measure")) word.textContent = scan.hasWeights ? "weight" : "links";
  byId("copy").addEventListener("click", copyPython);

  return () => {
    const { view } = state;
    byId("python").textContent = pythonLine(scan, view);
    byId("python").parentNode.hidden = !pythonLine(scan, view);
    byId("copied").textContent = "";
    byId("download").disabled = !view.membership;
    byId("download-caption").textContent = downloadCaption(scan, view);
  };
}
