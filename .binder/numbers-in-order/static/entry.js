// Under Run All, jupyterlab-myst asks the kernel for the text's {eval} numbers only when every code
// cell has been queued, so they describe the notebook's end, and any error cancels them all. This
// takes the place of that part of it, and asks in the text's own turn.
(() => {
  let shared; // the modules that JupyterLab lends to its extensions

  async function evaluate(cell, kernel) {
    const found = cell.model.sharedModel.getSource().matchAll(/\{eval\}`(.+?)`/g);
    const expressions = [...found].map((match) => match[1]);
    if (!expressions.length) return;
    const request = { code: "", user_expressions: { ...expressions } };
    const { content } = await kernel.requestExecute(request).done;
    // If a cell above has failed there is no answer, and the code is shown, not an old number.
    const results = Object.entries(content.status === "ok" ? content.user_expressions : {});
    cell.model.setMetadata(
      "user_expressions",
      results.map(([k, result]) => ({ expression: expressions[k], result })),
    );
    cell.model.trusted = true;
  }

  const plugin = {
    id: "numbers-in-order:plugin",
    autoStart: true,
    async activate() {
      const [library] = Object.values(shared["@jupyterlab/notebook"]);
      const { NotebookActions } = (await library.get())();
      const latest = new WeakMap(); // each notebook's most recently queued code cell
      NotebookActions.executionScheduled.connect((_, { notebook, cell }) => {
        latest.set(notebook, cell);
      });
      NotebookActions.executed.connect((_, { notebook, cell }) => {
        const kernel = notebook.parent?.sessionContext?.session?.kernel;
        const cells = notebook.widgets;
        const overtaken = cells.indexOf(latest.get(notebook)) > cells.indexOf(cell);
        if (kernel && cell.model.type === "markdown" && !overtaken) evaluate(cell, kernel);
      });
    },
  };

  // This is all that JupyterLab asks of a prebuilt extension, so no build step is needed.
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["numbers-in-order"] = {
    init(scope) {
      shared = scope;
    },
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
