// What the page needs beyond its components.

globalThis.FilePond.setOptions({
  labelIdle: 'Drop your data here, or <span class="filepond--label-action">browse</span>',
  // FilePond animates each file for about a second, which adds up in a cohort.
  itemInsertInterval: 0,
  maxParallelUploads: 20,
});

// Once all the files of a drop have been sent, empty the drop zone. That tells Python to begin.
function emptyWhenDone({ detail: { pond } }) {
  const { PROCESSING_COMPLETE, PROCESSING_ERROR, LOAD_ERROR } = globalThis.FilePond.FileStatus;
  const ended = [PROCESSING_COMPLETE, PROCESSING_ERROR, LOAD_ERROR];
  if (!pond.getFiles().every(({ status }) => ended.includes(status))) return;
  for (const { id, status } of pond.getFiles()) {
    if (status === PROCESSING_COMPLETE) pond.removeFile(id, { revert: true });
  }
}
addEventListener("FilePond:processfile", emptyWhenDone);
addEventListener("FilePond:processfileabort", (event) => setTimeout(emptyWhenDone, 0, event));

// The pages that have corrections which are in no file. See app/question.py.
globalThis.unsavedPages = new Set();
addEventListener("beforeunload", (event) => {
  if (globalThis.unsavedPages.size) event.preventDefault();
});

// A double click or a held Enter key presses one of the app's own buttons once.
function ignoreRepeat(event) {
  const repeated = event.detail > 1 || (event.repeat && event.key === "Enter");
  if (!repeated || !event.composedPath().some((el) => el.matches?.(".bk-btn"))) return;
  event.preventDefault();
  event.stopPropagation();
}
addEventListener("click", ignoreRepeat, true);
addEventListener("keydown", ignoreRepeat, true);

// A file dropped beside the drop zone would replace the page, and the corrections with it.
addEventListener("dragover", (event) => {
  if (event.defaultPrevented || !event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  event.dataTransfer.dropEffect = "none";
});
