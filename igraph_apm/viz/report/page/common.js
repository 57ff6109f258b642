// What the panels share: making elements, wording, and the look of a community.

const byId = (id) => document.getElementById(id);

// Children that are strings become text nodes, so a name is never read as markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// For a row of buttons that is made anew when one of them is pressed.
function replaceKeepingFocus(node, children) {
  const focused = [...node.children].indexOf(document.activeElement);
  node.replaceChildren(...children);
  children[focused]?.focus({ preventScroll: true });
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const range = (length) => Array.from({ length }, (_, index) => index);
const lowestBy = (items, cost) => items.reduce((best, item) => (cost(item) < cost(best) ? item : best));

const whole = (number) => number.toLocaleString("en");
const counted = (number, one, many) => `${whole(number)} ${number === 1 ? one : many}`;
const vertexCount = (number) => counted(number, "vertex", "vertices");
const communityCount = (number) => counted(number, "community", "communities");
// 0% and 100% mean none and all.
const percent = (share) => `${share > 0 && share < 1 ? clamp(Math.round(100 * share), 1, 99) : 100 * share}%`;
const nameList = (names) => names.join(" · "); // names may hold commas
const isSet = (value) => value !== null && value !== undefined;
const NO_HIGHLIGHT = { place: null, small: null, value: null, branch: null };
const isLevel = (view) => view.rank !== null;

// One stop for the Tab key, within which the arrow keys move. `items` gives the buttons as they are now.
function moveByArrows(frame, items) {
  frame.addEventListener("keydown", (event) => {
    const buttons = items();
    const at = buttons.indexOf(event.target);
    const steps = { ArrowUp: at - 1, ArrowLeft: at - 1, ArrowDown: at + 1, ArrowRight: at + 1 };
    const next = buttons[{ ...steps, Home: 0, End: buttons.length - 1 }[event.key]];
    if (at < 0 || !next) return;
    event.preventDefault();
    event.target.tabIndex = -1;
    next.tabIndex = 0;
    next.focus();
  });
}

function short(number) {
  const rounded = Number(number.toPrecision(3));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

// The shape changes with every seven COLOURS, and communities are numbered, so colour is never the only sign.
const INK = "#1c2430";
const CORNERS = [
  null, // a circle
  [
    [-0.88, -0.88],
    [0.88, -0.88],
    [0.88, 0.88],
    [-0.88, 0.88],
  ],
  [
    [0, -1.25],
    [1.2, 0.9],
    [-1.2, 0.9],
  ],
  [
    [0, -1.25],
    [1.25, 0],
    [0, 1.25],
    [-1.25, 0],
  ],
  [
    [0, 1.25],
    [1.2, -0.9],
    [-1.2, -0.9],
  ],
];

const lookOf = (view, place) => numberedLook(view.colours[place] ?? -1);

function numberedLook(number) {
  if (number < 0) return { colour: GREY, corners: null };
  return {
    colour: COLOURS[number % COLOURS.length],
    corners: CORNERS[Math.floor(number / 7) % CORNERS.length],
  };
}

// From pale to dark blue, for a share from 0 to 1.
function shade(node, share) {
  const lightness = 95 - 65 * share;
  node.style.background = `hsl(206 65% ${lightness}%)`;
  node.style.color = lightness < 52 ? "white" : INK;
}

function swatch({ colour, corners }) {
  const shape = corners ? svg("polygon", { points: corners.join(" ") }) : svg("circle", { r: 1.1 });
  return svg(
    "svg",
    { class: "swatch", viewBox: "-1.3 -1.3 2.6 2.6", fill: colour, "aria-hidden": true },
    shape,
  );
}
