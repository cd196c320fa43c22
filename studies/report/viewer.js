// Enlarges a picture or plays a clip. The arrow keys swap in its neighbours at the same place, which is how small
// differences are best seen.

const viewer = (() => {
  const dialog = document.getElementById("viewer");
  const image = dialog.querySelector(".stage img");
  const compare = dialog.querySelector(".compare");
  const player = makePlayer(image, dialog.querySelector("video"), dialog.querySelector("input"));
  let pictures = [];
  let index = 0;
  let columns = 1;

  function show(next) {
    index = (next + pictures.length) % pictures.length;
    player.show(pictures[index]);
    image.alt = pictures[index].title;
    dialog.querySelector(".caption").textContent = `${pictures[index].title} (${index + 1} of ${pictures.length})\n${pictures[index].figures}`;
    for (const step of pictures[index].clip ? [] : [1, -1]) new Image().src = pictures.at((index + step) % pictures.length).url;
  }

  function showActualSize(actual) {
    dialog.classList.toggle("actual", actual);
    image.style.width = actual ? `${image.naturalWidth / devicePixelRatio}px` : "";
  }

  dialog.querySelector(".previous").onclick = () => show(index - 1);
  dialog.querySelector(".next").onclick = () => show(index + 1);
  dialog.querySelector(".close").onclick = () => dialog.close();
  dialog.addEventListener("close", player.stop);
  compare.onclick = () => compare.setAttribute("aria-pressed", !dialog.classList.toggle("alone"));
  image.onclick = () => showActualSize(!dialog.classList.contains("actual"));
  document.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (!dialog.open || !step || event.target.type === "range") return;
    event.preventDefault();
    show(index + step);
  });

  return {
    open(group, first, rowLength, reference) {
      [pictures, columns] = [group, rowLength];
      dialog.querySelector(".original img").src = reference;
      showActualSize(false);
      player.rewind();
      show(first);
      dialog.showModal();
    },
    close: () => dialog.close(),
  };
})();
