// The server does all the work and answers with HTML that it has escaped. This script only carries requests and answers.
"use strict";

const $ = (id) => document.getElementById(id);
const source = () => $("source").selectedOptions[0];

// An option cannot hold an element for each language, so it has its two texts in attributes.
function nameOptions() {
  const language = document.documentElement.lang.slice(0, 2);
  for (const option of document.querySelectorAll("option[data-en]")) option.textContent = option.dataset[language];
}

// A path is relative, so that it keeps the token in the page's address.
async function post(path, request) {
  try {
    const response = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request) });
    const isHTML = response.headers.get("Content-Type").startsWith("text/html");
    return { status: response.status, isHTML, text: await response.text() };
  } catch {
    return { status: 0, isHTML: true, text: $("unreachable").innerHTML };
  }
}

function show(element, answer) {
  element[answer.isHTML ? "innerHTML" : "textContent"] = answer.text;
}

// latest holds the newest request for each element, so that a slow answer cannot replace a newer one.
const latest = new Map();

async function postFor(element, path, request) {
  latest.set(element, request);
  element.setAttribute("aria-busy", "true");
  const answer = await post(path, request);
  if (latest.get(element) !== request) return null;
  element.removeAttribute("aria-busy");
  return answer;
}

async function openPasted() {
  const request = { source: source().value, op: $("open-op").value, way: $("open-way").value, text: $("pasted").value };
  const answer = await postFor($("opened"), "open", request);
  if (answer) show($("opened"), answer);
}

const reopen = () => $("pasted").value.trim() && openPasted();
const composed = () => ({ source: source().value, op: $("compose-op").value, text: $("payload").value });

// drafts keeps what the user has edited in each operation, while another one is chosen.
const drafts = new Map();
const draftKey = () => source().dataset.protocol + " " + $("compose-op").value;
// starts counts the charges that were started. A draft that is older than the last one names another charge.
let starts = 0;
const keepDraft = () => drafts.set(draftKey(), { text: $("payload").value, starts });

async function loadPayload() {
  const draft = drafts.get(draftKey());
  const answer = await postFor($("payload"), "sample", { ...composed(), text: draft?.text ?? "" });
  if (!answer) return;
  $("payload").value = answer.status === 200 && draft?.starts !== starts ? answer.text : (draft?.text ?? "{}");
  if (draft) keepDraft();
}

// The form is locked until the answer comes, so that a second click sends nothing.
async function submit(path, request) {
  $("compose-form").inert = true;
  $("composed").setAttribute("aria-busy", "true");
  const answer = await post(path, request);
  $("compose-form").inert = false;
  $("composed").removeAttribute("aria-busy");
  if (answer.status !== 428) {
    show($("composed"), answer);
    if ($("composed").querySelector(".started")) starts++;
    // The next start needs a new number, but one whose outcome is unknown is repeated with its own.
    if ($("composed").querySelector(".status:has(.pass) ~ .started")) loadPayload();
    // In a narrow window the result is under the form.
    if ($("composed").offsetLeft === $("compose-form").offsetLeft) $("composed").scrollIntoView();
    return;
  }
  show($("question"), answer);
  $("cancel").onclick = () => $("question").close();
  $("confirm").onclick = () => {
    $("question").close();
    submit(path, { ...request, ticket: $("confirm").dataset.ticket });
  };
  $("question").showModal();
}

let shownProtocol = "";

function chooseSource() {
  const { protocol, url } = source().dataset;
  if (protocol !== shownProtocol) {
    shownProtocol = protocol;
    const operations = () => $("operations-" + protocol).content.cloneNode(true);
    $("open-op").replaceChildren($("open-op").options[0], operations());
    $("compose-op").replaceChildren(operations());
    $("open-op").selectedIndex = $("compose-op").selectedIndex = 0;
  }
  $("target").querySelector("code").textContent = url;
  $("target").hidden = $("send").disabled = !url;
  $("no-target").hidden = !!url;
  nameOptions();
  loadPayload();
  reopen();
}

async function recall(button) {
  for (const other of $("events").children) other.setAttribute("aria-current", other === button);
  const answer = await postFor($("recalled"), "history", { source: source().value, event: Number(button.dataset.number) });
  if (answer) show($("recalled"), answer);
}

async function listHistory(path) {
  const answer = await postFor($("events"), path, { source: source().value });
  if (!answer) return;
  show($("events"), answer);
  $("recalled").replaceChildren();
  $("events").querySelector(".event")?.click();
}

// What each protocol calls an ID and a secret, and what its URL looks like.
const terms = {
  evcs: { id: "OperatorID", secret: "OperatorSecret", url: "https://host/evcs/v1", cipher: true },
  teld: { id: "OperatorID", secret: "OperatorSecret", url: "https://host/evcs/v1", cipher: true },
  socket: { id: "username", secret: "key", url: "https://host" },
  cloudenergy: { id: "p", secret: "passwd", url: "https://host" },
  pyun: { id: "app_id", secret: "app_secret", url: "https://host" },
};
const fields = $("keys-form").elements;

// prepareKeys empties the form, so that no secret stays in the page.
function prepareKeys(protocol) {
  $("keys-form").reset();
  $("keys-problem").replaceChildren();
  const before = $("source").querySelector(`[value="typed:${protocol}"]`)?.dataset;
  fields.protocol.value = protocol;
  fields.our_id.value = before?.ourId ?? "";
  fields.id.value = before?.theirId ?? "";
  for (const input of $("keys").querySelectorAll("input")) input.placeholder = before?.entered.split(" ").includes(input.name) ? "••••••••" : "";
  fields.url.placeholder = before?.url || terms[protocol].url;
  for (const code of $("keys").querySelectorAll("[data-name]")) code.textContent = terms[protocol][code.dataset.name];
  for (const label of $("keys").querySelectorAll(".cipher")) label.hidden = !terms[protocol].cipher;
  $("kept").hidden = $("forget").hidden = !before;
}

async function postKeys(path, kindToChoose) {
  const keys = { outgoing: {}, incoming: {} };
  for (const [name, value] of new FormData($("keys-form"))) {
    const [first, second] = name.split(".");
    if (second) keys[first][second] = value;
    else keys[first] = value;
  }
  const answer = await post(path, { source: "environment:" + keys.protocol, keys });
  if (answer.status !== 200) return show($("keys-problem"), answer);
  show($("source"), answer);
  $("source").value = kindToChoose + keys.protocol;
  $("keys").close();
  chooseSource();
}

for (const tab of document.querySelectorAll("nav button")) {
  tab.onclick = () => {
    for (const other of document.querySelectorAll("nav button")) {
      other.setAttribute("aria-pressed", other === tab);
      $(other.getAttribute("aria-controls")).hidden = other !== tab;
    }
    if (tab.id === "tab-history") listHistory("history");
  };
}

$("language").onclick = () => {
  const chinese = document.documentElement.lang === "en";
  document.documentElement.lang = chinese ? "zh-CN" : "en";
  history.replaceState(null, "", chinese ? "?lang=zh" : "?lang=en");
  nameOptions();
};

for (const [id, action] of [["open-form", openPasted], ["compose-form", () => submit("seal", composed())], ["keys-form", () => postKeys("keys", "typed:")]]) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    action();
  };
  $(id).onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $(id).requestSubmit();
  };
}

$("source").onchange = chooseSource;
$("open-op").onchange = $("open-way").onchange = reopen;
$("pasted").oninput = (event) => event.inputType === "insertFromPaste" && reopen();
$("compose-op").onchange = loadPayload;
$("payload").oninput = keepDraft;
$("reset").onclick = () => {
  drafts.delete(draftKey());
  loadPayload();
};
$("send").onclick = () => submit("send", composed());
$("clear").onclick = () => listHistory("history/clear");
$("events").onclick = (event) => event.target.closest(".event") && recall(event.target.closest(".event"));
fields.protocol.onchange = () => prepareKeys(fields.protocol.value);
$("forget").onclick = () => postKeys("keys/forget", "environment:");
$("keys-cancel").onclick = () => $("keys").close();
$("keys").onclose = () => $("keys-form").reset();

document.addEventListener("click", (event) => {
  if (!event.target.closest(".type-keys")) return;
  prepareKeys(source().dataset.protocol);
  $("keys").showModal();
});

document.addEventListener("click", async (event) => {
  const button = event.target.closest(".copy");
  if (!button) return;
  await navigator.clipboard.writeText(button.closest("div, section").querySelector("pre").textContent);
  button.classList.add("done");
  setTimeout(() => button.classList.remove("done"), 1500);
});

// After a reload, the keys that were typed last are still there.
const typed = [...$("source").options].findLast((option) => option.value.startsWith("typed:"));
if (typed) typed.selected = true;
chooseSource();
