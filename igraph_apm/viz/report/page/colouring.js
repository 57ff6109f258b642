// Colours other than the communities': an attribute's, or the confidence's. Both sort vertices into classes.

const RAMP = ["#f2d95c", "#a0cf55", "#4ab878", "#21918c", "#31688e", "#443983", "#440154"]; // light to dark
const SHORT_LEGEND = 14;
const PALE = "#e1e4e9";
const CONFIDENCE = [
  { least: 0, text: "under 0.5", colour: "#7a1f00" },
  { least: 50, text: "0.5 to 0.7", colour: "#d55e00" },
  { least: 70, text: "0.7 to 0.9", colour: "#f0b64d" },
  { least: 90, text: "0.9 or more", colour: "#a9cbe3" },
];

// A value takes the colour of the community that it shares most with, so that the vertices which change
// colour are those on which the two disagree. The other values take colours that are still free.
function valueColours(view, countsIn, values, sizes) {
  const cells = view.colours.flatMap((colour, place) =>
    values.map((_, value) => ({ colour, value, count: countsIn(place)[value] })),
  );
  const colours = new Map();
  const isTaken = (colour) => [...colours.values()].some((other) => (other - colour) % COLOURS.length === 0);
  for (const { colour, value, count } of cells.sort((a, b) => b.count - a.count)) {
    if (count && colour >= 0 && !colours.has(value) && !isTaken(colour)) colours.set(value, colour);
  }
  const free = range(COLOURS.length).filter((colour) => !isTaken(colour));
  for (const value of range(values.length).sort((a, b) => sizes[b] - sizes[a])) {
    if (!colours.has(value)) colours.set(value, free.shift());
  }
  return colours;
}

// As in attributes.py, the values are followed by the class of rarer values and that of the missing.
function classesOf(scan, attribute) {
  const { values, sizes, ordered } = attribute;
  const view = scan.views[scan.opening];
  const colours = valueColours(view, attributeColouring(scan, view, attribute).countsIn, values, sizes);
  const look = (value) =>
    ordered
      ? { colour: RAMP[Math.round(((RAMP.length - 1) * value) / (values.length - 1))] }
      : numberedLook(colours.get(value));
  const classes = values.map((text, value) => ({ text, look: look(value) }));
  classes.push({ text: "rarer values", look: { colour: GREY }, special: true });
  classes.push({ text: "no value", look: { colour: PALE }, special: true });
  return classes.map((item, value) => ({ ...item, value, size: sizes[value] }));
}

// `countsIn(place)` has a number for each class. It is undefined where the file lacks the table.
function attributeColouring(scan, view, attribute) {
  const before = scan.attributes.slice(0, attribute.index);
  const start = (view.sizes.length + 1) * sum(before.map((other) => other.sizes.length));
  const width = attribute.sizes.length;
  return {
    name: attribute.name,
    classes: attribute.classes,
    ofDrawn: attribute.ofDrawn,
    countsIn: (place) => view.crossings?.subarray(start + place * width, start + (place + 1) * width),
  };
}

const canColourByConfidence = (scan, view) => Boolean(view.confidence) && scan.listed.length === scan.n;

function confidenceColouring(scan, view) {
  const classAt = (row) => CONFIDENCE.findLastIndex(({ least }) => least <= view.confidence[row]);
  const places = new Map(view.labels.map((label, place) => [label, place]));
  const counts = range(view.sizes.length + 1).map(() => CONFIDENCE.map(() => 0));
  view.membership.forEach((label, row) => counts[places.get(label) ?? places.size][classAt(row)]++);
  return {
    name: "confidence",
    classes: CONFIDENCE.map(({ text, colour }, value) => {
      return { text, value, look: { colour }, size: sum(counts.map((row) => row[value])) };
    }),
    ofDrawn: scan.drawn.map(classAt),
    countsIn: (place) => counts[place],
  };
}

// Null where the communities give the colours.
function colouringOf(scan, { view, colour, attribute }) {
  if (colour === "attribute") return attributeColouring(scan, view, attribute);
  if (colour !== "confidence" || !canColourByConfidence(scan, view)) return null;
  return (view.byConfidence ??= confidenceColouring(scan, view));
}

const attributeOptions = (scan) =>
  scan.attributes.map(({ name, index }) => html("option", { value: index }, name));

function classButton({ text, look, special }, ...more) {
  const name = html("span", { class: special ? "cut special" : "cut" }, text);
  return html("button", { class: "plain", title: text }, swatch(look), name, ...more);
}

// A long legend scrolls, so the commonest values come first.
function legendOrder(classes) {
  const present = classes.filter((item) => item.size);
  const weight = (item) => (item.special ? 0 : item.size);
  return present.length > SHORT_LEGEND ? present.sort((a, b) => weight(b) - weight(a)) : present;
}

function colouringPanel(scan, state, update) {
  const menu = byId("colour");
  const legend = byId("legend");
  const confidence = html("option", { value: "confidence" }, "confidence");
  menu.append(html("option", { value: "community" }, "community"));
  if (scan.levels.length) menu.append(confidence);
  if (scan.attributes.length)
    menu.append(html("optgroup", { label: "Attributes" }, ...attributeOptions(scan)));
  menu.parentNode.hidden = menu.length < 2;
  menu.addEventListener("change", () => {
    const attribute = scan.attributes[menu.value];
    update(attribute ? { colour: "attribute", attribute, value: null } : { colour: menu.value, value: null });
  });
  let shown;

  function legendButton(item) {
    const button = classButton(item, html("span", { class: "count" }, `(${whole(item.size)})`));
    button.value = item.value;
    button.addEventListener("click", () => update({ value: item.value === state.value ? null : item.value }));
    return button;
  }

  return () => {
    const colouring = colouringOf(scan, state);
    confidence.disabled = !canColourByConfidence(scan, state.view);
    menu.value = !colouring
      ? "community"
      : state.colour === "attribute"
        ? state.attribute.index
        : state.colour;
    if (colouring?.classes !== shown) {
      shown = colouring?.classes;
      legend.replaceChildren(...legendOrder(shown ?? []).map(legendButton));
    }
    for (const button of legend.children)
      button.setAttribute("aria-pressed", Number(button.value) === state.value);
  };
}
