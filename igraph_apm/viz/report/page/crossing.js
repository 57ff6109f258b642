// How the communities cross with an attribute: a row for each of its values, a column for each community.

const MOST_COLUMNS = 60;

// The largest communities, and then all others together.
function crossingColumns(scan, view, colouring) {
  const shown = view.count <= MOST_COLUMNS ? view.count : MOST_COLUMNS;
  const alone = view.count > 24 && view.sizes[0] > 1 ? view.sizes.indexOf(1) : -1;
  const columns = range(alone < 0 ? shown : Math.min(shown, alone)).map((place) => {
    return { place, size: view.sizes[place], counts: colouring.countsIn(place) };
  });
  const size = scan.n - sum(columns.map((column) => column.size));
  const counts = colouring.classes.map(
    (item) => item.size - sum(columns.map(({ counts }) => counts[item.value])),
  );
  return size ? [...columns, { place: null, size, counts, pooled: view.count - columns.length }] : columns;
}

// Each value stands by the community that has most of it, so that a good match makes a diagonal.
function crossingRows(attribute, columns) {
  const home = ({ value }) => lowestBy(range(columns.length), (column) => -columns[column].counts[value]);
  const rows = attribute.classes.filter((item) => item.size).map((item) => ({ ...item, home: home(item) }));
  const values = rows.filter((row) => !row.special);
  if (!attribute.ordered) values.sort((a, b) => a.home - b.home || b.size - a.size);
  return [...values, ...rows.filter((row) => row.special)];
}

function crossingCell(view, row, column) {
  const count = column.counts[row.value];
  if (!count) return html("td");
  const share = count / column.size;
  const where = column.pooled ? "the smaller communities" : `community ${view.labels[column.place]}`;
  const title = `${vertexCount(count)}: ${percent(share)} of ${where}, ${percent(count / row.size)} of ${row.text}`;
  const cell = html("td", { title }, whole(count));
  shade(cell, share);
  return cell;
}

function crossingPanel(scan, state, update) {
  byId("crossing-card").hidden = !scan.attributes.length;
  if (!scan.attributes.length) return () => {};
  const menu = byId("attribute");
  const frame = byId("crossing");
  menu.append(...attributeOptions(scan));
  menu.addEventListener("change", () => update({ attribute: scan.attributes[menu.value] }));
  let [shownView, shownAttribute] = [];
  let pressable = []; // pairs of a button and whether it is pressed

  function control(button, isPressed, changes) {
    button.addEventListener("click", () => update(changes(isPressed())));
    pressable.push([button, isPressed]);
    return button;
  }

  function columnHeading(view, { place, pooled }) {
    if (pooled) return html("th", { scope: "col" }, `${whole(pooled)} more`);
    const button = html(
      "button",
      { class: "plain" },
      swatch(lookOf(view, place)),
      String(view.labels[place]),
    );
    const toggle = (pressed) => ({ place: pressed ? null : place });
    return html(
      "th",
      { scope: "col" },
      control(button, () => state.place === place, toggle),
    );
  }

  function rowHeading(row) {
    const isPressed = () => state.colour === "attribute" && state.value === row.value;
    const toggle = (pressed) => ({ colour: "attribute", value: pressed ? null : row.value });
    return html("th", { scope: "row" }, control(classButton(row), isPressed, toggle));
  }

  function table(view, attribute) {
    const columns = crossingColumns(scan, view, attributeColouring(scan, view, attribute));
    const total = (number) => html("td", { class: "total" }, whole(number));
    const line = (row) =>
      html(
        "tr",
        {},
        rowHeading(row),
        total(row.size),
        ...columns.map((column) => crossingCell(view, row, column)),
      );
    const name = html("span", { class: "cut", title: attribute.name }, attribute.name);
    const headings = [html("th", { scope: "col" }, name), html("th", { scope: "col" }, "all")];
    const above = html(
      "tr",
      {},
      html("td", { colspan: 2 }),
      html("th", { colspan: columns.length }, "community"),
    );
    const totals = [
      html("th", { scope: "row" }, "all"),
      total(scan.n),
      ...columns.map(({ size }) => total(size)),
    ];
    return html(
      "table",
      {},
      html(
        "thead",
        {},
        above,
        html("tr", {}, ...headings, ...columns.map((column) => columnHeading(view, column))),
      ),
      html("tbody", {}, ...crossingRows(attribute, columns).map(line)),
      html("tfoot", {}, html("tr", {}, ...totals)),
    );
  }

  function agreementButton(view) {
    const [nmi, ari] = view.agreement[state.attribute.index].map((value) =>
      value.toFixed(2).replace("-0.00", "0.00"),
    );
    const button = html("button", {}, html("strong", {}, view.name), ` NMI ${nmi}, ARI ${ari}`);
    return control(
      button,
      () => state.view === view,
      () => ({ view }),
    );
  }

  return () => {
    const { view, attribute } = state;
    menu.value = attribute.index;
    if (view !== shownView || attribute !== shownAttribute) {
      [shownView, shownAttribute, pressable] = [view, attribute, []];
      const compared = isLevel(view) || !view.agreement ? scan.levels : [...scan.levels, view];
      replaceKeepingFocus(byId("agreement"), compared.map(agreementButton));
      const absent = "To keep the file small, this resolution's table was left out. Every level has one.";
      frame.replaceChildren(view.crossings ? table(view, attribute) : html("p", {}, absent));
    }
    const overflows =
      frame.scrollHeight > frame.clientHeight + 1 || frame.scrollWidth > frame.clientWidth + 1;
    byId("crossing-scrolls").hidden = !overflows;
    for (const [button, isPressed] of pressable) button.setAttribute("aria-pressed", isPressed());
  };
}
