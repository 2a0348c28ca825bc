// A JupyterLab extension with no build step. It adds the Start button, and puts a line of text in
// place of each of the book's widgets that has lost its kernel.
"use strict";

(() => {
  const WIDGET = "application/vnd.jupyter.widget-view+json";
  // How fractalnb/widgets/output.py begins a widget's plain text.
  const STAND_IN = "[Run this cell to see:";

  function retireWidgets(notebook) {
    const wasDirty = notebook.dirty;
    for (const { outputs } of notebook.cells) {
      outputs?.toJSON().forEach(({ data }, index) => {
        const text = [data?.["text/plain"]].flat().join("");
        if (!data?.[WIDGET] || !text.startsWith(STAND_IN)) return;
        const advice = { "text/plain": text.replace(STAND_IN, "[Press ▶ Start to see:") };
        outputs.set(index, { output_type: "display_data", data: advice, metadata: {} });
      });
    }
    notebook.dirty = wasDirty;
  }

  function watchKernel(context) {
    const session = context.sessionContext;
    const retire = () => retireWidgets(context.model);
    context.ready.then(retire);
    session.kernelChanged.connect((_, { oldValue }) => oldValue && retire());
    session.statusChanged.connect((_, status) => /restarting|dead/.test(status) && retire());
  }

  // In a used kernel, a misspelt assignment would leave the last run's value in force.
  async function freshKernel(session) {
    await session.ready;
    const kernel = session.session?.kernel;
    if (!kernel || kernel.status === "dead") return session.changeKernel({ name: "python3" });
    if (kernel.status !== "busy") {
      const reply = await kernel.requestExecute({ code: "", silent: true }).done;
      if (reply.content.execution_count === 0) return;
    }
    await session.restartKernel();
  }

  async function show(notebook, index, edge) {
    notebook.deselectAll();
    notebook.mode = "command";
    notebook.activeCellIndex = index;
    await notebook.scrollToItem(index, edge);
  }

  async function showError(notebook) {
    const isError = (output) => output.output_type === "error";
    const index = notebook.widgets.findIndex((cell) => cell.model.outputs?.toJSON().some(isError));
    if (index < 0) return;
    await show(notebook, index, "end");
    // A traceback ends with its message, and JupyterLab draws a long one piece by piece.
    const { node } = notebook.widgets[index];
    const growth = new ResizeObserver(() => node.scrollIntoView({ block: "end" }));
    growth.observe(node);
    setTimeout(() => growth.disconnect(), 3000);
  }

  function addStart(panel, { NotebookActions }, { ToolbarButton }, { showErrorMessage }) {
    const { content: notebook, sessionContext: session } = panel;
    let waiting = false;

    async function start() {
      if (waiting) return;
      waiting = true;
      label("Starting…");
      try {
        await panel.context.ready;
        NotebookActions.clearAllOutputs(notebook);
        show(notebook, 0, "start");
        await freshKernel(session);
      } catch (error) {
        return showErrorMessage("Python did not start. Press Start again.", error);
      } finally {
        waiting = false;
        label("▶ Start");
      }
      if (!(await NotebookActions.runCells(notebook, notebook.widgets, session))) {
        await showError(notebook);
      }
    }

    const button = new ToolbarButton({
      label: "▶ Start",
      tooltip: "Run the whole notebook afresh",
      onClick: start,
      noFocusOnClick: true, // or the space bar would press it again
    });
    const label = (text) => {
      button.node.querySelector(".jp-ToolbarButtonComponent-label").textContent = text;
    };
    panel.toolbar.insertItem(0, "start", button);
  }

  // A widget's text box keeps every key to itself, so the browser would offer to save the page.
  function passOnSave(event, commands) {
    const isSave = (event.ctrlKey || event.metaKey) && event.key === "s";
    if (!isSave || !event.target.closest(".jupyter-widgets")) return;
    event.preventDefault();
    event.stopPropagation();
    commands.execute("docmanager:save");
  }

  // JupyterLab calls `init` with the modules that it shares, and then `get` for the plugin.
  let shared;
  const load = async (name) => (await Object.values(shared[`@jupyterlab/${name}`])[0].get())();

  async function get() {
    const modules = await Promise.all(["notebook", "ui-components", "apputils"].map(load));
    const activate = (app) => {
      app.docRegistry.addWidgetExtension("Notebook", {
        createNew(panel, context) {
          addStart(panel, ...modules);
          // A second view of an open notebook shares its live widgets.
          if (!context.isReady) watchKernel(context);
          panel.node.addEventListener("keydown", (event) => passOnSave(event, app.commands), true);
        },
      });
    };
    const plugin = { id: "fractalnb:start", autoStart: true, activate };
    return () => ({ __esModule: true, default: plugin });
  }

  (window._JUPYTERLAB ??= {}).fractalnb = { init: (scope) => (shared = scope), get };
})();
