// The scene viewer. Only the chosen scene is in the document, so only its pictures are loaded.

const SCORES_SHOWN = 8;

const byId = (id) => document.getElementById(id);
const { metrics, methods, groups, notes, command } = JSON.parse(byId("scene-data").textContent);
const [tiles, groupChoice, frameChoice] = ["tiles", "scene", "frame"].map(byId);
const [orderChoice, sizeChoice, mapChoice] = ["order", "size", "maps"].map(byId);
const zoom = linkZoom(tiles, byId("zoom"));
const frames = () => groups[groupChoice.selectedIndex];
const shownScene = () => frames()[frameChoice.value];
const boxes = linkBoxes(tiles, zoom, shownScene, methods, command);

function frame(caption, source, fault, overlay) {
  if (!source) return element("div", { className: "frame" }, `Picture ${fault}`);
  const picture = element("img", { src: source, alt: caption, draggable: false, decoding: "sync" });
  picture.addEventListener("error", () => picture.replaceWith("Picture not found beside this page"));
  const drawn = overlay ? [element("img", { src: overlay, alt: "", className: "overlay" })] : [];
  return element("div", { className: "frame" }, picture, ...drawn);
}

// A sweep's long labels wrap after their colons.
const breakable = (label) => label.split(/(?<=:)/).flatMap((part) => [part, element("wbr", {})]);

// A metric's name comes in pieces: text, and what is lowered and raised after it.
const plainName = (pieces) => pieces.flat().join("");
const setName = (pieces) =>
  pieces.flatMap(([text, lowered, raised]) => [
    text,
    lowered ? element("sub", {}, lowered) : "",
    raised ? element("sup", {}, raised) : "",
  ]);

const marksIn = (text) => text.split(";").map((mark) => mark.split(" "));

function score([text, , place, note = 0], index) {
  const name = element("dt", { title: plainName(metrics[index]) }, ...setName(metrics[index]));
  const value = element("dd", { className: +place ? `place-${place}` : "", title: notes[note] }, text);
  return element("div", {}, name, value);
}

function tile(className, caption, pictures, ...below) {
  const shown = element("div", { className: "frames" }, ...pictures);
  return element("figure", { className }, shown, element("figcaption", {}, ...breakable(caption)), ...below);
}

function resultTile([number, source, fault, overlay, marks], map, orderedBy) {
  const method = methods[number];
  const applying = [...marksIn(marks).entries()].filter(([, [text]]) => text);
  const shown = applying.filter(([index], place) => place < SCORES_SHOWN || index === orderedBy);
  const scores = shown.map(([index, mark]) => score(mark, index));
  const pictures = [frame(method, source, fault, overlay), ...(map ? [frame(`Map of ${method}`, ...map)] : [])];
  return tile(map ? "result mapped" : "result", method, pictures, element("dl", {}, ...scores));
}

function showScene() {
  const { name, size, inputs, results, maps } = shownScene();
  const orderedBy = orderChoice.selectedIndex - 1;
  const rank = (index) => +marksIn(results[index][4])[orderedBy]?.[1] || results.length + 1;
  const order = [...results.keys()].sort((a, b) => rank(a) - rank(b));
  // A strip of an image is shown whole, in a frame that is still of some use.
  tiles.style.setProperty("--aspect", clamp(size[0] / size[1], 0.4, 5));
  tiles.replaceChildren(
    ...inputs.map((input) => tile("input", input[0], [frame(...input)])),
    ...order.map((index) => resultTile(results[index], mapChoice?.checked && maps[index], orderedBy)),
  );
  byId("frame-name").value = `${name.split("/").pop()} (${frameChoice.valueAsNumber + 1} of ${frames().length})`;
  zoom.draw();
  boxes.draw();
}

function goToGroup(index) {
  if (!groups[index]) return;
  groupChoice.selectedIndex = index;
  Object.assign(frameChoice, { max: frames().length - 1, value: 0 });
  byId("frames").hidden = frames().length === 1;
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === groups.length - 1;
  showScene();
  zoom.reset();
}

// The zoom stays, so that one place can be followed through the frames.
function stepFrame(step) {
  frameChoice.valueAsNumber += step;
  showScene();
}

function resizeTiles() {
  tiles.style.setProperty("--size", `${sizeChoice.value}px`);
  zoom.draw();
}

const previous = () => goToGroup(groupChoice.selectedIndex - 1);
const next = () => goToGroup(groupChoice.selectedIndex + 1);
const [back, forward] = [-1, 1].map((step) => () => stepFrame(step));
const keys = { p: previous, n: next, ",": back, ".": forward, Escape: boxes.clear };
const whenNotPanning = { ArrowLeft: back, ArrowRight: forward };

for (const [id, action] of Object.entries({ previous, next })) byId(id).addEventListener("click", action);
byId("scenes").addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || target.matches("select")) return;
  if (key in keys) keys[key]();
  else if (target.matches("input") && key in ARROW_KEYS) return;
  else if (key in whenNotPanning && !zoom.isZoomed() && frames().length > 1) whenNotPanning[key]();
  else if (!zoom.handleKey(event)) return;
  event.preventDefault();
});
groupChoice.addEventListener("change", () => goToGroup(groupChoice.selectedIndex));
for (const choice of [frameChoice, orderChoice, mapChoice]) choice?.addEventListener("input", showScene);
sizeChoice.addEventListener("input", resizeTiles);
byId("overlays")?.addEventListener("input", ({ target }) => tiles.classList.toggle("plain", !target.checked));

tiles.style.setProperty("--score-width", `${6 + Math.max(0, ...metrics.map((name) => plainName(name).length))}ch`);
goToGroup(0);
sizeChoice.value = Math.min(sizeChoice.value, (tiles.clientWidth - 12) / 2); // Two fit even on a phone.
resizeTiles();
