// Leads one observer through the study. The server decides the trials; this page only shows them.
import {loadPicture, picturesFit, showPictures} from "./stage.js";

const BLANK_MS = 250;  // grey between pictures, so that a change cannot be seen as flicker
const RETRY_MS = 1000;
const PATIENCE_MS = 30000;
const IMPAIRMENT = ["Very annoying", "Annoying", "Slightly annoying", "Perceptible, but not annoying",
                    "Imperceptible"];
const QUALITY = ["Bad", "Poor", "Fair", "Good", "Excellent"];

const element = id => document.getElementById(id);
const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));
const hdrDisplay = matchMedia("(dynamic-range: high)");

function setText(id, text) {
  element(id).textContent = text;
  element(id).hidden = !text;
}

function setList(id, tag, texts) {
  const item = textContent => Object.assign(document.createElement(tag), {textContent});
  element(id).replaceChildren(...texts.map(item));
}

// Shows the panel of that name, if there is one, and no other.
function enter(phase) {
  document.body.dataset.phase = phase;
  for (const id of ["welcome", "pause", "scale"]) element(id).hidden = id !== phase;
}

class Refusal extends Error {}

async function keepTrying(attempt) {
  for (;;) {
    try {
      const result = await attempt();
      setText("trouble", "");
      return result;
    } catch (problem) {
      if (problem instanceof Refusal) throw problem;
      setText("trouble", problem.cause ?? "Waiting for the server. No answer is lost; keep this page open.");
      await sleep(RETRY_MS);
    }
  }
}

// Sending an answer again is safe: the server counts each trial once.
function ask(route, body) {
  return keepTrying(async () => {
    const request = body ? {method: "POST", body: JSON.stringify(body)} : {};
    const response = await fetch(route, {...request, cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS)});
    const reply = await response.json();
    if (response.status === 400) throw new Refusal(reply.error);
    if (reply.error) throw new Error("refused", {cause: reply.error});
    return {...reply, outOfStep: response.status === 409};
  });
}

// Resolves with the value of the first of the keys to be pressed, or of the [element, value] to be clicked.
function input(keys, clicks, signal) {
  return new Promise(resolve => {
    const accept = value => picturesFit() && resolve(value);
    addEventListener("keydown", event => {
      if (!keys.has(event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      if (!event.repeat) accept(keys.get(event.key));
    }, {signal});
    for (const [target, value] of clicks) target.addEventListener("click", () => accept(value), {signal});
  });
}

// Runs `wait` with a signal that takes its listeners and timers away afterwards.
async function during(phase, wait) {
  const scope = new AbortController();
  enter(phase);
  try {
    return await wait(scope.signal);
  } finally {
    scope.abort();
    showPictures([]);
    setText("prompt", "");
    enter("blank");
  }
}

// Resolves when the pictures have been on the screen for the study's time limit; never without one.
function timeUp(study, signal) {
  return new Promise(resolve => {
    if (!study.time_limit) return;
    let left = study.time_limit * 1000;
    let last = performance.now();
    const tick = () => {
      const now = performance.now();
      if (picturesFit()) left -= now - last;
      last = now;
      if (signal.aborted) return;
      if (left <= 0) resolve();
      else requestAnimationFrame(tick);
    };
    tick();
  });
}

function compare(study, [left, right, reference]) {
  return during("pair", signal => {
    left.className = right.className = "choice";
    showPictures(reference ? [left, reference, right] : [left, right]);
    setText("prompt", reference ? "←  left   ·   the reference is in the middle   ·   right  →"
                                : "←  left   ·   right  →");
    timeUp(study, signal).then(() => {
      showPictures([]);
      setText("prompt", "Time is up. Please choose:  ←  left   ·   right  →");
    });
    return input(new Map([["ArrowLeft", 1], ["ArrowRight", 0]]), [[left, 1], [right, 0]], signal);
  });
}

async function view(study, phase, image, caption) {
  await during(phase, signal => {
    showPictures([image]);
    setText("prompt", `${caption}   ·   space bar to go on`);
    return Promise.race([input(new Map([[" ", true]]), [[image, true]], signal), timeUp(study, signal)]);
  });
  await sleep(BLANK_MS);
}

async function rate(study, [test, reference]) {
  if (reference) await view(study, "reference", reference, "Reference");
  await view(study, "test", test, "Picture to rate");
  return during("scale", async signal => {
    const slider = element("rating");
    const touch = () => {
      element("rating-value").textContent = slider.value;
      element("confirm").disabled = false;
    };
    slider.value = 50;
    element("rating-value").textContent = "–";
    element("confirm").disabled = true;  // until the slider is touched, so that 50 is never given by default
    for (const type of ["input", "click"]) slider.addEventListener(type, touch, {signal});
    slider.focus();
    do await input(new Map([["Enter", true]]), [[element("confirm"), true]], signal);
    while (element("confirm").disabled);
    return slider.valueAsNumber;
  });
}

const idsOf = trial => [...trial.pictures, trial.reference].filter(Boolean);

async function play(study, trial, upcoming, label) {
  const load = () => Promise.all(idsOf(trial).map(loadPicture));
  const [images] = await Promise.all([keepTrying(load), sleep(BLANK_MS)]);
  if (upcoming) Promise.allSettled(idsOf(upcoming).map(loadPicture));  // into the browser's cache
  element("count").textContent = label;
  element("footer").hidden = false;
  const started = performance.now();
  const value = await (study.mode === "pairs" ? compare : rate)(study, images);
  return {value, response_ms: Math.round(performance.now() - started), hdr_display: hdrDisplay.matches};
}

function pause(title, text, {last = false} = {}) {
  setText("pause-title", title);
  setText("pause-text", text);
  element("proceed").hidden = last;
  element("footer").hidden = true;
  return during("pause", signal => input(new Map(last ? [] : [[" ", true]]), [[element("proceed"), true]], signal));
}

function explain(study) {
  const pairs = study.mode === "pairs";
  const [question, ...steps] = pairs && study.reference ? [
    "Which of the two outer pictures looks more like the reference in the middle?",
  ] : pairs ? [
    "Which of the two pictures looks better?",
  ] : study.reference ? [
    "How annoying is the difference between the picture and its reference?",
    "You see the reference, then the picture, then a scale from 0 to 100.",
  ] : [
    "How good does each picture look?",
    "You see the picture, then a scale from 0 to 100.",
  ];
  steps.push(pairs ? "Choose with the left or right arrow key. If you cannot tell, guess."
                   : "The space bar goes on; the arrow keys set the scale, and Enter confirms.");
  if (study.time_limit) steps.push(`Pictures stay on the screen for up to ${study.time_limit} s.`);
  steps.push("Press F for the full screen once you have started.", "Every answer is saved, so rest when you like.");
  setText("question", study.instructions || question);
  setText("scale-question", study.instructions || question);
  setList("steps", "li", steps);
  setList("scale-labels", "span", study.reference ? IMPAIRMENT : QUALITY);
  const checkDisplay = () => { element("no-hdr").hidden = !study.reference || hdrDisplay.matches; };
  hdrDisplay.addEventListener("change", checkDisplay);
  checkDisplay();
}

async function askName() {
  enter("welcome");
  element("observer").focus();
  await new Promise(resolve => element("welcome").addEventListener("submit", resolve, {once: true}));
  element("observer").blur();
  return element("observer").value.trim();
}

// The tab remembers its observer, for a reload.
async function signIn() {
  for (let observer = sessionStorage.getItem(location.pathname);; observer = null) {
    observer ??= await askName();
    try {
      const progress = await ask("join", {observer});
      sessionStorage.setItem(location.pathname, observer);
      enter("blank");
      return {observer, progress};
    } catch (refusal) {
      setText("refusal", refusal.message);
    }
  }
}

async function practise(study, {practice, next, total}) {
  element("progress").hidden = true;
  for (const [index, trial] of practice.entries()) {
    await play(study, trial, practice[index + 1] ?? next[0], `Practice ${index + 1} of ${practice.length}`);
  }
  element("progress").hidden = false;
  await pause("That was the practice", `The next ${total} trials count.`);
}

async function run() {
  const study = await ask("study");
  explain(study);
  let {observer, progress} = await signIn();
  if (progress.practice.length > 0) {
    await practise(study, progress);
  } else if (progress.done > 0 && progress.next.length > 0) {
    await pause(`Welcome back, ${observer}`, `You have done ${progress.done} of ${progress.total} trials.`);
  }
  while (progress.next.length > 0) {
    const [trial, upcoming] = progress.next;
    const number = progress.done + 1;
    Object.assign(element("progress"), {max: progress.total, value: progress.done});
    const answer = await play(study, trial, upcoming, `${number} of ${progress.total}`);
    progress = await ask("answer", {observer, trial: number, pictures: trial.pictures, ...answer});
    if (progress.outOfStep) {
      await pause("That answer was not counted",
                  `The study has moved on. Is another window open under the name ${observer}?`);
    }
  }
  await pause(`Thank you, ${observer}`, `All ${progress.done} answers are saved.`, {last: true});
}

addEventListener("submit", event => event.preventDefault());
addEventListener("keydown", event => {
  const typing = event.target === element("observer");
  if (event.key.toLowerCase() !== "f" || typing || event.ctrlKey || event.metaKey) return;
  document.documentElement.requestFullscreen().catch(() => setText("trouble", "Try F11 for the full screen."));
});
element("leave").addEventListener("click", () => {
  sessionStorage.removeItem(location.pathname);
  location.reload();
});
run().catch(problem => setText("trouble", problem.message));
