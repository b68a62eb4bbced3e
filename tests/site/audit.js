// Return axe's serious findings on the article. This spoils the page's code and formulas.
async () => {
  const article = document.querySelector("article");

  // Contrast is by far axe's slowest rule, and is the same for all texts of one look: the colour
  // and size of the letters, and whatever lies behind them. So sort the texts by their look.
  const behind = (element) => {
    if (!element) return "";
    const { backgroundColor, backgroundImage, opacity, filter } = getComputedStyle(element);
    const layer = [backgroundColor, backgroundImage, opacity, filter].join();
    return behind(element.parentElement) + (layer === "rgba(0, 0, 0, 0),none,1,none" ? "" : layer);
  };
  const looks = new Map();
  for (const element of article.querySelectorAll(":not(mjx-container *)")) {
    const worded = (node) => node instanceof Text && /[\p{L}\p{N}]/u.test(node.data);
    if (![...element.childNodes].some(worded) || !element.checkVisibility()) continue;
    const { color, fontSize, fontWeight } = getComputedStyle(element);
    const look = [color, fontSize, fontWeight, behind(element)].join();
    if (!looks.has(look)) looks.set(look, []);
    looks.get(look).push(element);
  }

  // Thousands of tokens, and the pieces of formulas, which hold no text, would slow every rule.
  const onScreen = (element) => element.getBoundingClientRect().right < innerWidth - 30;
  const kinds = [...looks.values()].map((all) => {
    const tokens = all.filter((element) => element.matches("pre span") && onScreen(element));
    return [...all.filter((element) => !element.matches("pre span")), ...tokens.slice(0, 5)];
  });
  const kept = new Set(kinds.flat());
  for (const token of article.querySelectorAll("pre span:not(:has(*))")) {
    if (!kept.has(token)) token.replaceWith(token.textContent);
  }
  article.querySelectorAll("mjx-math, mjx-assistive-mml").forEach((e) => e.replaceChildren());
  article.normalize();

  const options = { preload: false, elementRef: true, selectors: false };
  const contrast = (include) => axe.run({ include }, { ...options, runOnly: ["color-contrast"] });
  const rules = { "color-contrast": { enabled: false } };
  const runs = [await axe.run(article, { ...options, rules, resultTypes: ["violations"] })];
  runs.push(await contrast(kinds.flatMap((all) => all.slice(0, 2))));

  // axe cannot judge every text, such as one that is partly covered. Then try all of that look.
  const nodes = [...runs[1].passes, ...runs[1].violations].flatMap((rule) => rule.nodes);
  const judged = new Set(nodes.map((node) => node.element));
  const rest = kinds.filter((all) => !all.some((e) => judged.has(e))).flatMap((all) => all.slice(2));
  if (rest.length) runs.push(await contrast(rest));

  return runs
    .flatMap((run) => run.violations)
    .filter((rule) => ["serious", "critical"].includes(rule.impact))
    .flatMap((rule) => rule.nodes)
    .map(({ element, failureSummary }) => ({
      within: element.closest("[id]").id,
      html: element.outerHTML.slice(0, 200),
      fault: failureSummary,
    }));
}
