// Plays a clip in place of a picture: an MP4 in a video element, numbered frames by swapping an image's file.

const NUMBERED = "%2504d.png"; // as it stands in an address
const frameUrl = (address, frame) => address.replace(NUMBERED, `${String(frame).padStart(4, "0")}.png`);

function makePlayer(image, video, slider) {
  let clip = null;
  let seconds = 0;
  let timer = 0;

  function showFrame(frame) {
    seconds = frame / clip.fps;
    slider.value = frame;
    image.src = frameUrl(clip.url, frame);
  }

  // A frame that is slow to load is waited for, and not dropped.
  function flip() {
    if (image.complete) showFrame((Number(slider.value) + 1) % clip.frames);
  }

  function stop() {
    if (!video.hidden && video.readyState > 0) seconds = video.currentTime;
    timer = clearInterval(timer);
    video.pause();
  }

  slider.oninput = () => {
    stop();
    showFrame(Number(slider.value));
  };

  return {
    stop,
    rewind() {
      video.hidden = true;
      seconds = 0;
    },
    // A clip goes on at the moment where the last one was, and stays paused if that was.
    show({ url: address, clip: length }) {
      const paused = video.hidden ? !slider.hidden && !timer && seconds > 0 : video.paused;
      stop();
      clip = length && { ...length, url: address };
      const numbered = Boolean(clip) && address.endsWith(NUMBERED);
      video.hidden = !clip || numbered;
      image.hidden = !video.hidden;
      slider.hidden = !numbered;
      if (numbered) {
        slider.max = clip.frames - 1;
        showFrame(Math.round(seconds * clip.fps) % clip.frames);
        if (!paused) timer = setInterval(flip, 1000 / clip.fps);
      } else if (clip) {
        Object.assign(video, { autoplay: !paused, src: address, currentTime: seconds });
      } else {
        image.src = address;
      }
    },
  };
}
