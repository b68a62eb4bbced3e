// An article's data attributes hold its row of marks.csv. An edit, kept in the browser, lies over
// that row until the grader has taken it. marking.py describes the edits.
"use strict";
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// Each item is stored alone, so that two tabs do not overwrite each other's.
const load = (name) => JSON.parse(localStorage.getItem(`${location.pathname}|${name}`));
const store = (name, value) => localStorage.setItem(`${location.pathname}|${name}`, JSON.stringify(value));
const random = () => crypto.getRandomValues(new Uint32Array(1))[0].toString(36);
if (!load("browser")) store("browser", random());

const sections = all("section");
const section = () => sections[one("#question").selectedIndex];
const cards = () => all("article", section());
let active;

const inSheet = (card) => [card.dataset.points.replace(",", "."), card.dataset.comment];
const plain = ([points, comment]) => `${parseFloat(points)} ${comment.trim().split(/\s+/)}`;
const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

function editOf(card) {
  const edit = load(card.dataset.key);
  return edit && !card.dataset.taken.split(" ").includes(edit.id) ? edit : null;
}

function markOf(card) {
  const [points, comment] = inSheet(card);
  return editOf(card) ?? { points, comment, seen: card.dataset.marked };
}

// Whether marks.csv has changed under an edit, other than by an earlier edit from this browser.
function clashes(card) {
  const edit = editOf(card);
  if (!edit) return false;
  const known = [edit.was, [edit.points, edit.comment], ...(load(`saved ${edit.key}`) ?? [])];
  return !known.map(plain).includes(plain(inSheet(card)));
}

const isStale = (card) => markOf(card).points !== "" && markOf(card).seen !== card.dataset.seen;
const isLeft = (card) =>
  !card.dataset.overridden && (markOf(card).points === "" || isStale(card) || clashes(card));

// Only giving points says that the marker has read the answer, and any other mark, as they now are.
function change(card, changes) {
  const before = markOf(card);
  const judged = "points" in changes;
  store(card.dataset.key, {
    id: `p${Date.now()}-${random()}`,
    browser: load("browser"),
    key: card.dataset.key,
    points: changes.points ?? before.points,
    comment: changes.comment ?? before.comment,
    was: judged ? inSheet(card) : (before.was ?? inSheet(card)),
    seen: judged || before.points === "" ? card.dataset.seen : before.seen,
  });
  store("unsaved", true);
  draw([card]);
}

function warningFor(card) {
  const [points, comment] = inSheet(card);
  if (clashes(card)) return `marks.csv now has ${points || "no mark"}${comment && `: “${comment}”`}.`;
  return isStale(card) ? "This answer has changed since it was marked." : "";
}

// The comments used for this question, each keeping the place that it first took.
function bank() {
  const name = `bank ${one("#question").value}`;
  const used = cards().filter((card) => one("textarea", card) !== document.activeElement)
    .flatMap((card) => lines(markOf(card).comment));
  const kept = [...new Set([...(load(name) ?? []).filter((line) => used.includes(line)), ...used])];
  if (document.activeElement.tagName !== "TEXTAREA") store(name, kept);
  return kept;
}

function toggle(comment) {
  const given = lines(markOf(active).comment);
  const others = given.filter((line) => line !== comment);
  change(active, { comment: (others.length < given.length ? others : [...given, comment]).join("\n") });
}

function draw(some = cards()) {
  for (const card of some) {
    const { points, comment } = markOf(card);
    for (const [field, value] of [[one("input", card), points], [one("textarea", card), comment]]) {
      if (field !== document.activeElement) field.value = value;
    }
    card.classList.toggle("todo", isLeft(card));
    one(".state", card).textContent =
      card.dataset.overridden ? "set in overrides.csv" : isLeft(card) ? "to mark" : "✓";
    one(".warning span", card).textContent = warningFor(card);
    one(".warning", card).hidden = !warningFor(card);
    one(".theirs", card).hidden = !clashes(card);
  }
  const [here, everywhere] = [cards(), all("article")].map((some) => some.filter(isLeft).length);
  const others = everywhere > here ? `, and ${everywhere - here} in other questions` : "";
  one("#left").textContent = `${here} of ${cards().length} left${others}`;
  one("#unsaved").textContent = load("unsaved") ? "Not yet saved for the grader" : "";
  if (document.activeElement.tagName !== "TEXTAREA") drawBank();
}

function drawBank() {
  const items = bank().map((comment, k) => {
    const [item, button, key] = ["li", "button", "kbd"].map((tag) => document.createElement(tag));
    key.textContent = `Shift+${k + 1}`;
    button.append(...(k < 9 ? [key, " "] : []), comment);
    button.onclick = () => { toggle(comment); active.focus({ preventScroll: true }); };
    item.append(button);
    return item;
  });
  const list = one(".bank", section());
  list.replaceChildren(...(items.length ? items : ["Each line that you type will be listed here."]));
}

function activate(card) {
  active?.classList.remove("active");
  (active = card).classList.add("active");
  store("active", card.dataset.key);
}

function go(card) {
  if (!card) return;
  activate(card);
  card.focus({ preventScroll: true });
  card.scrollIntoView();
}

function showQuestion() {
  sections.forEach((each) => (each.hidden = each !== section()));
  draw();
  const last = cards().find((card) => card.dataset.key === load("active"));
  go(last ?? cards().find(isLeft) ?? cards()[0]);
}

// It saves every edit, taken or not, so that the latest file alone is always enough.
function save() {
  const edits = all("article").map((card) => load(card.dataset.key)).filter(Boolean);
  for (const { key, points, comment } of edits) {
    store(`saved ${key}`, [...(load(`saved ${key}`) ?? []).slice(-20), [points, comment]]);
  }
  const text = JSON.stringify({ format: Number(document.body.dataset.format), edits }, null, 1);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  link.download = "page-marks.json";
  link.click();
  store("unsaved", false);
  draw([]);
}

const isMark = (text) => /^\d+(\.\d*)?$|^\.\d+$/.test(text) && Number(text) <= Number(section().dataset.max);
let typed = { text: "", time: 0, card: null };

// Keys in quick succession make one number, as in 6.5 or 12. Otherwise a digit starts afresh.
function typePoints(key) {
  const continues = typed.card === active && (typed.text.endsWith(".") || Date.now() - typed.time < 1500);
  const longer = (continues ? typed.text : "") + key;
  const tooMany = /\./.test(longer) && !isMark(longer); // 4.5 out of 4 is neither 4.5 nor 5
  const text = isMark(longer) || tooMany || key === "." ? longer : key;
  typed = { text, time: Date.now(), card: active };
  if (isMark(text)) change(active, { points: String(Number(text)) });
}

function press(event) {
  const place = cards().indexOf(active);
  const onwards = [...cards().slice(place + 1), ...cards().slice(0, place + 1)];
  const actions = {
    Enter: () => go(onwards.find(isLeft)),
    j: () => go(cards()[place + 1]),
    k: () => go(cards()[place - 1]),
    c: () => one("textarea", active).focus(),
    h: () => one("#hide").click(),
    s: save,
  };
  const reused = event.shiftKey && bank()[event.code.replace("Digit", "") - 1];
  if (/^[\d.,]$/.test(event.key)) typePoints(event.key.replace(",", "."));
  else if (reused) toggle(reused);
  else if (Object.hasOwn(actions, event.key)) actions[event.key]();
  else return;
  if (!/^[\d.,]$/.test(event.key)) typed.card = null;
  event.preventDefault();
}

document.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const typing = event.target.matches("textarea, .points");
  const leaving = event.key === "Escape" || (event.key === "Enter" && event.target.matches(".points"));
  if (typing && leaving) active.focus({ preventScroll: true });
  else if (!typing && !(event.key === "Enter" && event.target.matches("button, a, select"))) press(event);
};

for (const card of all("article")) {
  const [input, textarea] = [one("input", card), one("textarea", card)];
  card.addEventListener("focusin", () => activate(card));
  input.oninput = () => {
    const text = input.value.trim().replace(",", ".");
    input.setCustomValidity(!text || isMark(text) ? "" : `Give from 0 to ${section().dataset.max}.`);
    change(card, { points: input.reportValidity() && text ? String(Number(text)) : "" });
  };
  textarea.oninput = () => change(card, { comment: textarea.value });
  input.onblur = textarea.onblur = () => setTimeout(() => draw([card]), 150); // after any click
  one(".mine", card).onclick = () => { change(card, { points: markOf(card).points }); go(card); };
  one(".theirs", card).onclick = () => {
    const [points, comment] = inSheet(card);
    change(card, { points, comment });
    go(card);
  };
}
one("#save").onclick = save;
one("#hide").checked = load("hide");
one("#hide").onchange = (event) => store("hide", event.target.checked);
one("#question").selectedIndex = Math.max(0, sections.findIndex((each) =>
  all("article", each).some((card) => card.dataset.key === load("active"))));
one("#question").onchange = showQuestion;
window.onfocus = () => draw(); // another tab may have been marking
showQuestion();
