// One zoom and pan for all the pictures inside `tiles`. Positions are fractions of a picture.

const MOST_ZOOM = 64;
const ZOOM_STEP = 1.5;
const PAN_STEP = 0.15;
const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Labels only ever enter the document as text nodes and properties, never as markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Also serves the buttons #zoom-in, #zoom-out and #zoom-reset.
function linkZoom(tiles, readout) {
  const view = { zoom: 1, left: 0, top: 0 };

  function draw() {
    view.left = clamp(view.left, 0, 1 - 1 / view.zoom);
    view.top = clamp(view.top, 0, 1 - 1 / view.zoom);
    for (const [name, value] of Object.entries(view)) tiles.style.setProperty(`--${name}`, value);
    readout.value = `${view.zoom.toFixed(1)}×`;
    tiles.classList.toggle("zoomed", view.zoom > 1);
    // Smoothing would hide the ringing and the seams that one zooms in to see.
    const pictures = [...tiles.querySelectorAll("img")];
    const magnified = pictures.map((picture) => picture.clientWidth * view.zoom >= 2 * picture.naturalWidth);
    pictures.forEach((picture, index) => picture.parentElement.classList.toggle("magnified", magnified[index]));
  }

  // The point (x, y) of the frame stays where it is.
  function zoomBy(factor, x = 0.5, y = 0.5) {
    const zoom = clamp(view.zoom * factor, 1, MOST_ZOOM);
    view.left += x / view.zoom - x / zoom;
    view.top += y / view.zoom - y / zoom;
    view.zoom = zoom;
    draw();
  }

  function panBy(x, y) {
    view.left += x / view.zoom;
    view.top += y / view.zoom;
    draw();
  }

  function pointed(event) {
    const frame = event.target.closest(".frame").getBoundingClientRect();
    return [(event.clientX - frame.left) / frame.width, (event.clientY - frame.top) / frame.height];
  }

  const onPicture = (type, handle) =>
    tiles.addEventListener(type, (event) => event.target.matches("img") && handle(event), { passive: false });

  let scrolledAt = -Infinity;
  addEventListener("wheel", (event) => event.defaultPrevented || (scrolledAt = event.timeStamp));
  onPicture("wheel", (event) => {
    // A reader who is scrolling past the pictures keeps scrolling.
    if (event.timeStamp - scrolledAt < 300 || (view.zoom === 1 && event.deltaY >= 0)) return;
    event.preventDefault();
    const notches = event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 100 : 3);
    zoomBy(ZOOM_STEP ** -clamp(notches, -2, 2), ...pointed(event));
  });
  onPicture("dblclick", (event) => zoomBy(event.shiftKey ? 1 / 2 : 2, ...pointed(event)));

  let held = null;
  onPicture("pointerdown", (event) => {
    if (!event.isPrimary || event.button !== 0) return;
    event.target.setPointerCapture(event.pointerId);
    held = pointed(event);
  });
  onPicture("pointermove", (event) => {
    if (!event.target.hasPointerCapture(event.pointerId) || !event.isPrimary) return;
    const [x, y] = pointed(event);
    panBy(held[0] - x, held[1] - y);
    held = [x, y];
  });
  tiles.addEventListener("load", draw, { capture: true });

  const [zoomIn, zoomOut, reset] = [ZOOM_STEP, 1 / ZOOM_STEP, 0].map((factor) => () => zoomBy(factor));
  const pan = (x, y) => panBy(x * PAN_STEP, y * PAN_STEP);
  const isZoomed = () => view.zoom > 1;
  for (const [id, action] of Object.entries({ "zoom-in": zoomIn, "zoom-out": zoomOut, "zoom-reset": reset })) {
    document.getElementById(id)?.addEventListener("click", action);
  }

  // Says whether the key was one of the zoom's.
  function handleKey({ key }) {
    const keys = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: reset };
    if (key in keys) keys[key]();
    else if (key in ARROW_KEYS && isZoomed()) pan(...ARROW_KEYS[key]);
    else return false;
    return true;
  }

  draw();
  return { draw, zoomIn, zoomOut, reset, pan, isZoomed, handleKey };
}
