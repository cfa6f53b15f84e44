// The scene viewer. Only the chosen scene is in the document, so only its pictures are loaded.

const SCORES_SHOWN = 8;

const byId = (id) => document.getElementById(id);
const { metrics, scenes } = JSON.parse(byId("scene-data").textContent);
const [tiles, sceneChoice, orderChoice, sizeChoice] = ["tiles", "scene", "order", "size"].map(byId);
const zoom = linkZoom(tiles, byId("zoom"));

function frame({ caption, source, fault }) {
  if (!source) return element("div", { className: "frame" }, `Picture ${fault}`);
  const picture = element("img", { src: source, alt: caption, draggable: false });
  picture.addEventListener("error", () => picture.replaceWith("Picture not found beside this page"));
  return element("div", { className: "frame" }, picture);
}

// A sweep's long labels wrap after their colons.
const breakable = (label) => label.split(/(?<=:)/).flatMap((part) => [part, element("wbr", {})]);

function score([text, rank, place, note], index) {
  const name = element("dt", { title: metrics[index] }, metrics[index]);
  const value = element("dd", { className: place ? `place-${place}` : "", title: note ?? "" }, text);
  return element("div", {}, name, value);
}

function tile(picture, orderedBy) {
  const scores = picture.scores?.map(score).filter((_, index) => index < SCORES_SHOWN || index === orderedBy);
  return element(
    "figure",
    { className: scores ? "result" : "input" },
    frame(picture),
    element("figcaption", {}, ...breakable(picture.caption)),
    scores ? element("dl", {}, ...scores) : "",
  );
}

function showScene() {
  const index = sceneChoice.selectedIndex;
  const { aspect, pictures } = scenes[index];
  const orderedBy = orderChoice.selectedIndex - 1;
  const rank = (picture) => (picture.scores ? (picture.scores[orderedBy][1] ?? pictures.length) : 0);
  const ordered = orderedBy < 0 ? pictures : [...pictures].sort((a, b) => rank(a) - rank(b));
  tiles.style.setProperty("--aspect", aspect);
  tiles.replaceChildren(...ordered.map((picture) => tile(picture, orderedBy)));
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === scenes.length - 1;
}

function goToScene(index) {
  if (!scenes[index]) return;
  sceneChoice.selectedIndex = index;
  showScene();
  zoom.reset();
}

function resizeTiles() {
  tiles.style.setProperty("--size", `${sizeChoice.value}px`);
  zoom.draw();
}

const previous = () => goToScene(sceneChoice.selectedIndex - 1);
const next = () => goToScene(sceneChoice.selectedIndex + 1);
const buttons = { previous, next };
const keys = { p: previous, n: next };

for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
byId("scenes").addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, input")) return;
  if (event.key in keys) keys[event.key]();
  else if (!zoom.handleKey(event)) return;
  event.preventDefault();
});
sceneChoice.addEventListener("change", () => goToScene(sceneChoice.selectedIndex));
orderChoice.addEventListener("change", showScene);
sizeChoice.addEventListener("input", resizeTiles);

tiles.style.setProperty("--score-width", `${6 + Math.max(...metrics.map((name) => name.length))}ch`);
goToScene(0);
sizeChoice.value = Math.min(sizeChoice.value, (tiles.clientWidth - 12) / 2); // two abreast even on a phone
resizeTiles();
