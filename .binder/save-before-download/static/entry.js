// JupyterLab downloads a file as it was last saved. Every way to download asks for the file's
// address first, so save it then. If saving fails, JupyterLab says so and nothing is downloaded.
(() => {
  const plugin = {
    id: "save-before-download:plugin",
    autoStart: true,
    activate(app) {
      const contents = app.serviceManager.contents;
      const addressOf = contents.getDownloadUrl.bind(contents);
      contents.getDownloadUrl = async (path) => {
        for (const { context } of app.shell.widgets("main")) {
          if (context?.path === path && context.model.dirty) await context.save();
        }
        return addressOf(path);
      };
    },
  };

  // This is all that JupyterLab asks of a prebuilt extension, so no build step is needed.
  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["save-before-download"] = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
