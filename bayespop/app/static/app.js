// The server holds the state and writes the page. This sends each change, and puts in the parts
// of the page that differ.
const byId = (id) => document.getElementById(id);
const parts = (page) => [...page.querySelectorAll("[data-part]")];
const served = new Map(parts(document).map((part) => [part.id, part.innerHTML]));
const GONE = "bayespop does not answer. If you stopped it, run `bayespop app` again.";
let queue = Promise.resolve();
let waiting = 0;

// Requests go one at a time, and only the last answer is shown, so that no typing is undone.
function send(address, options, show = showPage) {
  waiting += 1;
  byId("busy").hidden = false;
  queue = queue.then(async () => {
    try {
      const response = await fetch(address, options);
      const text = await response.text();
      if (!response.ok) say(`That did not work (${text}). The terminal may say why.`);
      else if (waiting === 1 || show !== showPage || options.method === "PUT") show(text);
    } catch {
      say(GONE);
    }
    byId("busy").hidden = --waiting === 0;
  });
}

const post = (address, form, show) =>
  send(address, { method: "POST", body: new URLSearchParams(new FormData(form)) }, show);

function upload(files, field = "") {
  for (const file of files) {
    send(`upload?${new URLSearchParams({ name: file.name, field })}`, { method: "PUT", body: file });
  }
}

function say(text) {
  const note = Object.assign(document.createElement("p"), { className: "verdict failed" });
  note.textContent = text;
  byId("message").replaceChildren(note);
  served.delete("message");
}

// Open sections, the focus and any half-typed text survive.
function replace(part, html) {
  const open = [...part.querySelectorAll("details[open]")].map((each) => each.id);
  const active = part.contains(document.activeElement) ? document.activeElement : null;
  part.innerHTML = html;
  for (const id of open) byId(id)?.setAttribute("open", "");
  const again = active && byId(active.id);
  if (!again) return;
  again.focus({ preventScroll: true });
  if (active.type === "text" && again.type === "text" && active.value !== active.defaultValue) {
    again.value = active.value;
    again.setSelectionRange(active.selectionStart, active.selectionEnd);
    if (again.value !== again.defaultValue) again.onblur = () => changed(again);
  }
}

function showPage(html) {
  for (const part of parts(new DOMParser().parseFromString(html, "text/html"))) {
    if (served.get(part.id) === part.innerHTML) continue;
    served.set(part.id, part.innerHTML);
    replace(byId(part.id), part.innerHTML);
    if (part.id === "result") showResult(true);
    if (part.id === "understood") showCell();
  }
}

// Bring the error into view, or else the first cell that is used.
function showCell() {
  const sheet = document.querySelector(".sheet");
  const used = sheet?.querySelector(".used")?.querySelectorAll(".role") ?? [];
  const cell = sheet?.querySelector(".bad") ?? [...used].pop();
  if (!cell) return;
  if (cell.offsetTop > sheet.clientHeight - 150) sheet.scrollTop = cell.offsetTop - 120;
  const beyond = cell.offsetLeft + cell.offsetWidth - sheet.clientWidth;
  if (beyond > 0) sheet.scrollLeft = beyond + 40;
}

function showResult(scroll) {
  const frame = byId("report");
  if (!frame) return;
  const fit = () => {
    const root = frame.contentDocument.documentElement;
    new ResizeObserver(() => {
      frame.style.height = `${root.offsetHeight + 4}px`;
      if (scroll) byId("result").scrollIntoView();
      scroll = false;
    }).observe(root);
  };
  frame.addEventListener("load", fit);
  if (frame.contentDocument?.querySelector("h1")) fit();
  if (byId("next")?.open) advise();
}

const advise = () => post("advice", byId("advice"), (html) => replace(byId("advice"), html));

function changed(input) {
  if (input.type === "file") {
    upload([...input.files], input.dataset.field);
    input.value = ""; // so that a corrected file of the same name counts as a change
  } else if (input.selectedOptions?.[0].hasAttribute("data-type")) {
    const { id, name, value } = input;
    input.replaceWith(Object.assign(document.createElement("input"), { id, name, defaultValue: value }));
    byId(id).focus();
  } else if (input.form.id === "advice") advise();
  else post(input.form.getAttribute("action"), input.form);
}

document.addEventListener("change", ({ target }) => changed(target));
document.addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("input", ({ target }) => {
  if (target.id === "slider") byId("level").value = target.value;
});
document.addEventListener("click", ({ target }) => {
  if (target.dataset.action) post(target.dataset.action, byId("form"));
  if (target.closest("#next > summary") && !byId("next").open) advise();
  if (target.hash?.startsWith("#field-")) byId(target.hash.slice(1))?.closest("details")?.setAttribute("open", "");
});
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind === "drop") upload([...event.dataTransfer.files]);
  });
}

setInterval(async () => {
  if (!byId("progress") || waiting) return;
  try {
    const { running, text } = await (await fetch("progress")).json();
    if (running) byId("progress")?.replaceChildren(text);
    else if (!waiting && byId("progress")) send(".", {});
  } catch {
    say(GONE);
  }
}, 500);

showCell();
showResult(!byId("stale").children.length);
