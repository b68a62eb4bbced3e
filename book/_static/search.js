// Sphinx finds the pages. This gives each result an excerpt, and leads to the passage on its page.

// Sphinx loses a page that has only some of a query's short words, as in "Hansen's J".
const wordsOf = (text) => text.replace(/['’]s\b/g, "").match(/[\p{L}\p{N}_]+/gu) ?? [];
window.splitQuery = (query) => {
  const long = wordsOf(query).filter((word) => word.length > 2);
  return long.length ? long : wordsOf(query);
};

// Return a function that lists a text's words that match the query, last first.
function finder(query) {
  const stemmer = new Stemmer();
  const wanted = wordsOf(query.toLowerCase())
    .filter((word) => ![...stopwords].includes(word))
    .map((word) => [word, stemmer.stemWord(word)]);
  return (text) =>
    [...text.matchAll(/[\p{L}\p{N}_]+/gu)].reverse().flatMap(({ 0: found, index }) => {
      const word = found.toLowerCase();
      const stem = stemmer.stemWord(word);
      const match = wanted.find(([w, s]) => s === stem || (w.length > 2 && word.includes(w)));
      return match ? [{ typed: match[0], start: index, end: index + found.length }] : [];
    });
}

function highlight(node, matches) {
  for (const { start, end } of matches) {
    const range = new Range();
    range.setStart(node, start);
    range.setEnd(node, end);
    range.surroundContents(document.createElement("mark"));
  }
}

// The first of the items with the highest score.
const best = (items, score) =>
  items.map((item) => [item, score(item)]).reduce((a, b) => (b[1] > a[1] ? b : a))[0];

// The build lists each page's passages in passages.js, as [anchor, text, defined terms], and leaves
// out whatever is folded. A page on disk may load a script, though it may not fetch another page.
function excerpt(link, find) {
  const { pathname, hash } = new URL(link.href);
  const all = passages[pathname.match(/([^/]*)\.html$/)[1]] ?? [];
  const near = all.filter(([anchor]) => `#${anchor}` === hash);
  const count = (text) => new Set(find(text).map((match) => match.typed)).size;
  const choices = near.length ? near : all;
  const [, text] = choices.length ? best(choices, ([, t, terms]) => 4 * count(t) + count(terms)) : [];
  const paragraph = Object.assign(document.createElement("p"), { className: "context" });
  const first = text && find(text).at(-1);
  if (!first && !near.length) {
    paragraph.append("Found in the page's title, its code, or a folded answer.");
    return paragraph;
  }
  const from = text.lastIndexOf(" ", (first?.start ?? 0) - 80) + 1;
  const to = `${text} `.indexOf(" ", Math.min(from + 240, text.length));
  paragraph.append(`${from ? "… " : ""}${text.slice(from, to)}${to < text.length ? " …" : ""}`);
  highlight(paragraph.firstChild, find(paragraph.textContent));
  return paragraph;
}

// On the page of results, give each its excerpt, and carry the query to the page that it names.
addEventListener("DOMContentLoaded", () => {
  const results = document.getElementById("search-results");
  const query = new URLSearchParams(location.search).get("q");
  if (!results || !query) return;
  const script = Object.assign(document.createElement("script"), { src: "passages.js" });
  const loaded = new Promise((done) => script.addEventListener("load", done));
  document.head.append(script);
  const complete = () => {
    for (const link of results.querySelectorAll("li > a:not([href*='find='])")) {
      const address = new URL(link.href);
      address.searchParams.set("find", query);
      link.href = address;
      loaded.then(() => link.parentElement.append(excerpt(link, finder(query))));
    }
  };
  new MutationObserver(complete).observe(results, { childList: true, subtree: true });
  complete();
});

// On that page, highlight the words and go to the passage that has the most of them. A passage
// that is folded stays so, since it may give an answer away: go to its box.
typeset.then(() => {
  const query = new URLSearchParams(location.search).get("find");
  const article = document.querySelector("article");
  if (!query || !article) return;
  const find = finder(query);
  const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  const nodes = [];
  while (texts.nextNode()) nodes.push(texts.currentNode);
  const found = new Map();
  for (const node of nodes.filter((n) => !n.parentElement.closest(".math, style, .run-links"))) {
    const passage = node.parentElement.closest("p, pre, li, dt, tr, figcaption, h1, h2, h3");
    const matches = find(node.data);
    highlight(node, matches);
    for (const { typed } of passage ? matches : []) {
      found.set(passage, (found.get(passage) ?? new Set()).add(typed));
    }
  }
  if (location.hash || !found.size) return; // a result that names a section goes there
  const defined = (p) => p.querySelectorAll(":is(em, strong) mark").length;
  const rank = (p) =>
    8 * found.get(p).size +
    Math.min(defined(p), found.get(p).size) -
    6 * !!p.closest("details") -
    p.matches("pre");
  const passage = best([...found.keys()], rank);
  const box = passage.closest("details");
  box?.classList.add("found");
  (box ?? passage.querySelector("mark")).scrollIntoView({ block: "center", behavior: "instant" });
});
