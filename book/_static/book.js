// Let the keyboard reach whatever scrolls sideways: long formulas, tables and code.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const mark = () => {
    const boxes = ".math, pre, .output, .fodcore-summary, .pst-scrollable-table-container";
    for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    }
  };
  new ResizeObserver(mark).observe(document.querySelector("article") ?? document.body);
});
