// Shows pictures side by side, one picture pixel to one pixel of the display, or says that they do not fit.

const GAP = 16;  // display pixels
const FOOTER = 30;  // CSS pixels

const stage = document.getElementById("stage");
const notice = document.getElementById("too-small");
let shown = [];

// Resolves once the picture can be drawn without delay.
export async function loadPicture(id) {
  const image = new Image();
  image.alt = "";
  image.draggable = false;
  image.src = `pictures/${id}`;
  await image.decode();
  return image;
}

export function showPictures(images) {
  shown = images;
  stage.replaceChildren(...images);
  arrange();
}

export const picturesFit = () => notice.hidden;

function arrange() {
  const ratio = devicePixelRatio;
  const room = {width: Math.floor(innerWidth * ratio), height: Math.floor((innerHeight - FOOTER) * ratio)};
  const width = shown.reduce((sum, image) => sum + image.naturalWidth + GAP, -GAP);
  const height = Math.max(0, ...shown.map(image => image.naturalHeight));
  const fits = shown.length === 0 || (width <= room.width && height <= room.height);
  document.getElementById("too-small-text").textContent =
      `They need ${width} × ${height} pixels, and this window has ${room.width} × ${room.height}.`;
  notice.hidden = fits;
  stage.hidden = !fits;
  // Edges on whole display pixels keep the browser from resampling.
  let left = Math.floor((room.width - width) / 2);
  for (const image of shown) {
    const top = Math.floor((room.height - image.naturalHeight) / 2);
    const box = {left, top, width: image.naturalWidth, height: image.naturalHeight};
    for (const [side, pixels] of Object.entries(box)) image.style[side] = `${pixels / ratio}px`;
    left += image.naturalWidth + GAP;
  }
}

// Moving the window to a display of another density need not resize it.
function watchDensity() {
  matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", watchDensity, {once: true});
  arrange();
}

addEventListener("resize", arrange);
watchDensity();
