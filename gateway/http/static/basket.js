// Taking a basket from a file or the clipboard, to its preview.

import { button, h } from "./dom.js";
import { openPreview, unansweredBasket } from "./preview.js";

const MAX_FILE_BYTES = 4_000_000;

/** `options` are the preview's. What was pasted stays until it has been sent, so it can be mended. */
export function basketInput(user, options = {}) {
  const error = h("p.error", { role: "alert" });
  const take = async (file, more) => {
    error.textContent = "";
    element.ariaBusy = "true";
    try {
      if (file.size > MAX_FILE_BYTES) throw new Error(`${file.name} is over the limit of 4 MB.`);
      await openPreview(user, { file: { name: file.name, data: await base64(file) } }, { ...options, ...more });
      options.onOpened?.();
    } catch (failure) {
      error.textContent = failure.message;
    }
    element.ariaBusy = "false";
  };
  const takeText = () => take(new File([paste.value], "Pasted"), { about: "the pasted rows", onSent: () => (paste.value = "") });
  const previewButton = button("Preview these rows", takeText, "for-rows");
  const paste = h("textarea", {
    rows: 2,
    spellcheck: "false",
    "aria-label": "Paste a basket",
    placeholder: "Drop a file here, or paste rows with their headings from a spreadsheet",
  });
  // Only rows that fill the whole box are read at once: an edit may not be finished.
  let replacesAll = false;
  let reading;
  paste.onbeforeinput = () => (replacesAll = paste.selectionEnd - paste.selectionStart === paste.value.length);
  paste.oninput = () => {
    error.textContent = "";
    clearTimeout(reading); // one insertion may come as an event for each line
    if (replacesAll && paste.value.trim().includes("\n")) reading = setTimeout(takeText);
  };
  const chooser = h("input", { type: "file", hidden: true });
  chooser.onchange = () => {
    if (chooser.files.length) take(chooser.files[0]);
    chooser.value = "";
  };
  const hint = h("p.quiet", "CSV, xlsx, or a fund's holdings. You see a preview first.");
  const element = h("div.drop", paste, error, previewButton, button("Choose a file…", () => chooser.click()), chooser, hint);
  element.takeFiles = (files) => {
    if (files.length > 1) error.textContent = "Drop one file at a time.";
    else take(files[0]);
  };
  return element;
}

export function mountBasket(user, panel) {
  panel.append(unansweredBasket(user), basketInput(user));
  panel.querySelector("[type=file]").id = "file";
  // Anywhere on the page, or the browser would leave it to show the file.
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    const { files } = event.dataTransfer;
    if (!files.length) return;
    event.preventDefault();
    (document.querySelector("dialog") ?? panel).querySelector(".drop")?.takeFiles(files);
  };
}

function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").at(-1));
    reader.onerror = () => reject(new Error(`${file.name} could not be read.`));
    reader.readAsDataURL(file);
  });
}
