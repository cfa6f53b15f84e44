// The rating page: one scene at a time, with a row of grades under each result.

const TOP_SCORE = 5;

const byId = (id) => document.getElementById(id);
const study = JSON.parse(byId("study").textContent);
const [tiles, sceneChoice, sizeChoice, nameField] = ["tiles", "scene", "size", "name"].map(byId);
const zoom = linkZoom(tiles, byId("zoom"));
const isRanking = study.kind === "rank";

let viewer = recalledViewer(study) ?? newViewer(study);
let current = 0; // The keyboard rates the result at this place.

const turn = () => viewer.turns[viewer.at];
const topGrade = () => (isRanking ? turn().grades.length : TOP_SCORE);
const resultTiles = () => [...tiles.querySelectorAll(".result")];

// Letters, as numbers would pass for grades.
const letters = (place) => (place < 26 ? "" : letters(Math.floor(place / 26) - 1)) + String.fromCharCode(65 + (place % 26));

function tile(className, source, caption, ...below) {
  const picture = element("img", { src: source, alt: caption, draggable: false });
  const frame = element("div", { className: "frame" }, picture);
  return element("figure", { className }, frame, element("figcaption", {}, caption), ...below);
}

function resultTile(source, place) {
  const caption = `Result ${letters(place)}`;
  const buttons = Array.from({ length: topGrade() }, (_, index) => {
    const onclick = () => give(place, turn().grades[place] === index + 1 ? null : index + 1);
    return element("button", { type: "button", tabIndex: -1, onclick }, index + 1);
  });
  const grades = element("div", { className: "grades", role: "group", ariaLabel: `${study.kind} of ${caption}` }, ...buttons);
  const onfocusin = () => {
    current = place;
    showState();
  };
  const made = Object.assign(tile("result", source, caption, grades), { tabIndex: 0 });
  made.addEventListener("focusin", onfocusin);
  return made;
}

function showScene() {
  const { aspect, inputs, results } = study.scenes[turn().scene];
  tiles.style.setProperty("--aspect", clamp(aspect, 0.4, 5));
  tiles.replaceChildren(
    ...inputs.map(({ source, caption }) => tile("input", source, caption)),
    ...turn().order.map((result, place) => resultTile(results[result].source, place)),
  );
  current = Math.max(turn().grades.indexOf(null), 0);
  nameField.value = viewer.name;
  zoom.reset();
  showState();
}

function showState() {
  const { grades } = turn();
  resultTiles().forEach((figure, place) => {
    figure.classList.toggle("current", place === current);
    figure.querySelectorAll("button").forEach((button, index) => {
      button.ariaPressed = grades[place] === index + 1;
      button.classList.toggle("taken", isRanking && grades[place] !== index + 1 && grades.includes(index + 1));
    });
  });
  const count = viewer.turns.length;
  const titles = viewer.turns.map((each, at) => `${at + 1} of ${count}: ${study.scenes[each.scene].name}${isDone(each) ? " ✓" : ""}`);
  sceneChoice.replaceChildren(...titles.map((title) => element("option", {}, title)));
  sceneChoice.selectedIndex = viewer.at;
  byId("previous").disabled = viewer.at === 0;
  byId("next").disabled = viewer.at === count - 1;

  const done = viewer.turns.filter(isDone).length;
  const ending = viewer.isSaved ? "Saved: please send the file back." : "Now save your ratings.";
  byId("progress").value = done < count ? `Scenes rated: ${done} of ${count}` : `All rated. ${ending}`;
  byId("onward").hidden = done === count;
  byId("onward").disabled = !isDone(turn());
  byId("save").disabled = ratedRows(study, viewer).length === 0;
  byId("save").classList.toggle("main", done === count);
}

function changed() {
  byId("forgetful").hidden = keepViewer(study, viewer);
  showState();
}

// A rank that another result holds is swapped with it.
function give(place, grade) {
  const { grades } = turn();
  if (isRanking && grade !== null && grades.includes(grade)) grades[grades.indexOf(grade)] = grades[place];
  grades[place] = grade;
  viewer.isSaved = false;
  changed();
}

function giveAndGoOn(grade) {
  if (grade > topGrade()) return;
  give(current, grade);
  goToResult(nextAfter(current, turn().grades, (each) => each === null));
}

function giveBestFreeRank() {
  const { grades } = turn();
  if (grades[current] === null) giveAndGoOn(grades.findIndex((_, index) => !grades.includes(index + 1)) + 1);
}

// The first fitting index after `start`, going round; -1 if there is none.
function nextAfter(start, items, fits) {
  const later = items.findIndex((item, index) => index > start && fits(item));
  return later < 0 ? items.findIndex(fits) : later;
}

const goToResult = (place) => resultTiles()[place]?.focus();

function goToScene(at) {
  if (!viewer.turns[at]) return;
  viewer.at = at;
  showScene();
  changed();
  if (tiles.getBoundingClientRect().top < 0) tiles.parentElement.scrollIntoView();
}

function save() {
  download(study, viewer);
  viewer.isSaved = true;
  changed();
}

function restart() {
  if (!viewer.isSaved && !confirm("These ratings are not saved. Discard them and start again?")) return;
  viewer = newViewer(study);
  goToScene(0);
}

function resizeTiles() {
  tiles.style.setProperty("--size", `${sizeChoice.value}px`);
  zoom.draw();
}

const previous = () => goToScene(viewer.at - 1);
const next = () => goToScene(viewer.at + 1);
const onward = () => goToScene(nextAfter(viewer.at, viewer.turns, (each) => !isDone(each)));
const clear = () => give(current, null);
const keys = { p: previous, n: next, j: () => goToResult(current + 1), k: () => goToResult(current - 1), Delete: clear, Backspace: clear };

for (const [id, action] of Object.entries({ previous, next, onward, save, restart })) byId(id).addEventListener("click", action);
addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || target === nameField) return;
  if (key in keys) keys[key]();
  else if (/^[1-9]$/.test(key)) event.repeat || giveAndGoOn(Number(key));
  else if (key === "Enter" && isRanking && !target.matches("button, select")) giveBestFreeRank();
  else if ((key in ARROW_KEYS && target.matches("select, input")) || !zoom.handleKey(event)) return;
  event.preventDefault();
});
sceneChoice.addEventListener("change", () => goToScene(sceneChoice.selectedIndex));
sizeChoice.addEventListener("input", resizeTiles);
nameField.addEventListener("input", () => {
  viewer.name = nameField.value;
  changed();
});
// The same page in a second tab must not overwrite this one's ratings with older ones.
addEventListener("storage", ({ key }) => {
  if (key !== storageKey(study)) return;
  viewer = recalledViewer(study) ?? viewer;
  showScene();
});

goToScene(viewer.at);
resizeTiles();
