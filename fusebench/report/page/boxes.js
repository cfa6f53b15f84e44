// Boxes dragged over the pictures, and the `fusebench figure` command that enlarges them.

const LEAST_DRAG = 4; // A drag of fewer screen pixels is a click.

// The run's folder is the page's own. A page on a server cannot know its path.
function folderOfPage() {
  if (location.protocol !== "file:") return "DIR";
  const path = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "") || "/";
  return location.host ? `//${location.host}${path}` : path.replace(/^\/(?=[A-Za-z]:)/, "");
}

function shellWord(text) {
  if (/^[\w.,:=/+-]+$/.test(text)) return text;
  if (navigator.platform.startsWith("Win") && !/["$%`!]/.test(text)) return `"${text}"`;
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

function linkBoxes(tiles, zoom, shownScene, methods, { runs, options, labels, isChosen }) {
  const labelOf = new Map(labels); // It maps a method's new name to its label in the run.
  const [bar, command] = ["figure", "command"].map((id) => document.getElementById(id));
  const colours = bar.dataset.colours.split(" ");
  const boxesOf = new Map(); // It maps a scene to its boxes: x, y, width and height in pixels.
  let drag = null;

  // Where a picture lies in its frame, as fractions of the frame: it is centred, with bars if it is a strip.
  function placeInFrame() {
    const [width, height] = shownScene().size;
    const excess = width / height / tiles.style.getPropertyValue("--aspect");
    return [Math.min(excess, 1), Math.min(1 / excess, 1)].map((share) => ({ start: (1 - share) / 2, share }));
  }

  function pixelAt(event) {
    const shown = drag.picture.getBoundingClientRect();
    const fractions = [(event.clientX - shown.left) / shown.width, (event.clientY - shown.top) / shown.height];
    return placeInFrame().map(({ start, share }, axis) =>
      Math.round(clamp((fractions[axis] - start) / share, 0, 1) * shownScene().size[axis]),
    );
  }

  function outline(box, index) {
    const made = element("div", { className: "box" });
    made.style.outlineColor = colours[index];
    placeInFrame().forEach(({ start, share }, axis) => {
      const unit = share / shownScene().size[axis];
      made.style.setProperty(["--x", "--y"][axis], start + unit * box[axis]);
      made.style.setProperty(["--w", "--h"][axis], unit * box[axis + 2]);
    });
    return made;
  }

  // The shown scene's boxes. Past the most that a figure takes, the oldest gives way.
  const current = () =>
    [...(boxesOf.get(shownScene()) ?? []), ...(drag?.box ? [drag.box] : [])].slice(-colours.length);

  function draw() {
    tiles.querySelectorAll(".box").forEach((box) => box.remove());
    for (const picture of tiles.querySelectorAll("img:not(.overlay)")) picture.after(...current().map(outline));
    const zooms = [...boxesOf].flatMap(([{ name }, boxes]) =>
      boxes.flatMap((box) => ["--zoom", boxesOf.size > 1 ? `${name}=${box}` : `${box}`]),
    );
    const boxed = [...boxesOf.keys()];
    const choice = ["--scenes", boxed.map(({ name }) => name).join(",")];
    // A figure has no holes, so it does without the methods that lack one of its pictures.
    const results = boxed.flatMap((scene) => scene.results);
    const shown = new Set(results.map(([number]) => number));
    const whole = [...shown].filter((method) => results.every(([number, source]) => number !== method || source));
    const names = whole.map((number) => labelOf.get(methods[number]) ?? methods[number]);
    if (whole.length && (isChosen || whole.length < shown.size)) choice.push("--methods", names.join(","));
    const folders = runs.length ? runs : [folderOfPage()];
    const words = ["fusebench", "figure", ...folders, "-o", "figure.pdf", ...choice, ...options, ...zooms];
    command.textContent = words.map(shellWord).join(" ");
    bar.hidden = !boxesOf.size;
  }

  function clear() {
    boxesOf.clear();
    draw();
  }

  // Heard before the zoom's own listeners, which would pan.
  const onPointer = (type, handle) => tiles.addEventListener(type, handle, { capture: true });
  onPointer("pointerdown", (event) => {
    const isWanted = event.shiftKey || !zoom.isZoomed();
    if (!isWanted || event.pointerType === "touch" || event.button !== 0 || !event.target.matches("img")) return;
    event.stopPropagation();
    event.target.setPointerCapture(event.pointerId);
    drag = { picture: event.target, x: event.clientX, y: event.clientY };
    drag.from = pixelAt(event);
  });
  onPointer("pointermove", (event) => {
    if (!drag) return;
    event.stopPropagation();
    const [from, to] = [drag.from, pixelAt(event)];
    const size = to.map((end, axis) => Math.abs(end - from[axis]));
    const moved = Math.min(Math.abs(event.clientX - drag.x), Math.abs(event.clientY - drag.y));
    const corner = to.map((end, axis) => Math.min(end, from[axis]));
    drag.box = moved >= LEAST_DRAG && size.every(Boolean) ? [...corner, ...size] : null;
    draw();
  });
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => {
      if (!drag) return;
      if (drag.box && type === "pointerup") boxesOf.set(shownScene(), current());
      drag = null;
      draw();
    });
  }

  document.getElementById("clear-boxes").addEventListener("click", clear);
  document.getElementById("copy-command").addEventListener("click", () => {
    getSelection().selectAllChildren(command);
    document.execCommand("copy"); // Unlike navigator.clipboard, it needs no permission.
  });
  return { draw, clear };
}
