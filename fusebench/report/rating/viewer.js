// One viewer's shuffled order and ratings, which the browser keeps across reloads.

function shuffled(count) {
  const order = [...Array(count).keys()];
  for (let last = count - 1; last > 0; last--) {
    const other = Math.floor(Math.random() * (last + 1));
    [order[last], order[other]] = [order[other], order[last]];
  }
  return order;
}

// `turns` has the scenes as this viewer meets them: each with its results' order, and a grade for each place.
function newViewer(study) {
  const turns = shuffled(study.scenes.length).map((scene) => {
    const order = shuffled(study.scenes[scene].results.length);
    return { scene, order, grades: order.map(() => null) };
  });
  const id = [...crypto.getRandomValues(new Uint8Array(3))].map((byte) => byte.toString(16).padStart(2, "0"));
  return { id: `id${id.join("")}`, name: "", turns, at: 0, isSaved: true };
}

const storageKey = (study) => `fusebench-rate-${study.id}`;

function recalledViewer(study) {
  try {
    return JSON.parse(localStorage.getItem(storageKey(study)));
  } catch {
    return null;
  }
}

// Says whether the browser allowed it.
function keepViewer(study, viewer) {
  try {
    localStorage.setItem(storageKey(study), JSON.stringify(viewer));
    return true;
  } catch {
    return false;
  }
}

const isDone = (turn) => !turn.grades.includes(null);

// Letters and digits alone need no quoting, and make neither a formula nor a path.
function viewerName({ name, id }) {
  return [...(name.match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["viewer"]), id].join("-");
}

// Some ranks of a scene cannot be averaged with other viewers' whole rankings.
function ratedRows(study, viewer) {
  return viewer.turns
    .filter((turn) => study.kind === "score" || isDone(turn))
    .flatMap(({ scene, order, grades }) =>
      grades.flatMap((grade, place) =>
        grade === null ? [] : `${viewerName(viewer)},${study.scenes[scene].results[order[place]].row},${grade}\n`,
      ),
    );
}

function download(study, viewer) {
  const lines = [`\ufeffviewer,scene,method,${study.kind}\n`, ...ratedRows(study, viewer)];
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  element("a", { href, download: `ratings-${viewerName(viewer)}.csv` }).click();
}
