const typeset = new Promise((done) => addEventListener("load", done)).then(
  () => window.MathJax?.startup?.promise,
);

// Keep a comma or a full stop on the line of the formula that it follows.
typeset.then(() => {
  for (const formula of document.querySelectorAll("article span.math")) {
    const after = formula.nextSibling;
    if (!/^[.,;:?)]/.test(after?.data ?? "")) continue;
    after.splitText(1);
    formula.append(after);
  }
});

// Mark the edges past which a formula, a table or code continues, and let the keyboard reach it.
typeset.then(() => {
  const kinds = "div.math, pre, .output, .fodcore-summary, .pst-scrollable-table-container";
  const boxes = [...document.querySelectorAll(`article :is(${kinds})`)];
  const hidden = (box) => [box.scrollLeft, box.scrollWidth - box.clientWidth - box.scrollLeft];
  const mark = (box, [left, right]) => {
    box.classList.toggle("more-left", left > 2);
    box.classList.toggle("more-right", right > 2);
    if (left + right > 0) box.tabIndex = 0;
  };
  for (const box of boxes) box.addEventListener("scroll", () => mark(box, hidden(box)));
  const markAll = () => boxes.map(hidden).forEach((edges, k) => mark(boxes[k], edges));
  new ResizeObserver(markAll).observe(document.querySelector("article") ?? document.body);
});

// A browser shows a file from the disk in place of saving it, and forbids fetching it. So each
// notebook has a twin, a script that hands its text to this function.
function saveNotebook(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

addEventListener("click", (event) => {
  const link = event.target.closest?.("a[download][href$='.ipynb']");
  if (link?.protocol !== "file:") return;
  event.preventDefault();
  document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
});

// Carry a search's words to the page that it finds. Sphinx would, but not under this theme.
for (const kind of ["pointerdown", "focusin", "click"]) {
  addEventListener(kind, (event) => {
    const link = event.target.closest?.("#search-results a");
    if (!link) return;
    const address = new URL(link.href);
    address.searchParams.set("find", new URLSearchParams(location.search).get("q"));
    link.href = address;
  });
}

// Highlight those words, and go to the first passage that has the most of them.
typeset.then(() => {
  const query = new URLSearchParams(location.search).get("find")?.toLowerCase() ?? "";
  const article = document.querySelector("article");
  const words = splitQuery(query).filter((word) => ![...stopwords].includes(word));
  if (!words.length || !article) return;
  const stemmer = new Stemmer();
  const stem = (word) => stemmer.stemWord(word);
  const typedAs = (word) =>
    words.find((typed) => stem(typed) === stem(word) || (typed.length > 2 && word.includes(typed)));

  const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  const nodes = [];
  while (texts.nextNode()) nodes.push(texts.currentNode);
  const passages = new Map();
  for (const node of nodes.filter((n) => !n.parentElement.closest(".math, style, .run-links"))) {
    const passage = node.parentElement.closest("p, pre, li, dt, tr, figcaption, h1, h2, h3");
    for (const match of [...node.data.matchAll(/[\p{L}\p{N}_]+/gu)].reverse()) {
      const typed = typedAs(match[0].toLowerCase());
      if (!typed) continue;
      const range = new Range();
      range.setStart(node, match.index);
      range.setEnd(node, match.index + match[0].length);
      range.surroundContents(document.createElement("mark"));
      if (passage) passages.set(passage, (passages.get(passage) ?? new Set()).add(typed));
    }
  }
  if (location.hash || !passages.size) return; // a result that names a section goes there
  const rank = (p) => 4 * passages.get(p).size - 2 * !!p.closest("details") - p.matches("pre");
  const best = [...passages.keys()].reduce((a, b) => (rank(b) > rank(a) ? b : a));
  for (let box = best; (box = box.parentElement.closest("details")); ) box.open = true;
  best.querySelector("mark").scrollIntoView({ block: "center", behavior: "instant" });
});
