// The server does all the work and answers with HTML that it has escaped. This script only carries requests and answers.
"use strict";

const $ = (id) => document.getElementById(id);
const source = () => $("source").selectedOptions[0];

// An option cannot hold an element for each language, so it has its two texts in attributes.
function nameOptions() {
  const language = document.documentElement.lang.slice(0, 2);
  for (const option of document.querySelectorAll("option[data-en]")) option.textContent = option.dataset[language];
}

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
  const answer = await postFor($("opened"), "/open", request);
  if (answer) show($("opened"), answer);
}

const reopen = () => $("pasted").value.trim() && openPasted();
const composed = () => ({ source: source().value, op: $("compose-op").value, text: $("payload").value });

// drafts keeps what the user has edited in each operation, while another one is chosen.
const drafts = new Map();
const draftKey = () => source().dataset.protocol + " " + $("compose-op").value;

async function loadPayload() {
  const answer = await postFor($("payload"), "/sample", { ...composed(), text: "" });
  if (!answer) return;
  $("payload").value = drafts.get(draftKey()) ?? (answer.status === 200 ? answer.text : "{}");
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

for (const tab of document.querySelectorAll("nav button")) {
  tab.onclick = () => {
    for (const other of document.querySelectorAll("nav button")) {
      other.setAttribute("aria-pressed", other === tab);
      $(other.getAttribute("aria-controls")).hidden = other !== tab;
    }
  };
}

$("language").onclick = () => {
  const chinese = document.documentElement.lang === "en";
  document.documentElement.lang = chinese ? "zh-CN" : "en";
  history.replaceState(null, "", chinese ? "?lang=zh" : "?lang=en");
  nameOptions();
};

for (const [id, action] of [["open-form", openPasted], ["compose-form", () => submit("/seal", composed())]]) {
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
$("payload").oninput = () => drafts.set(draftKey(), $("payload").value);
$("reset").onclick = () => {
  drafts.delete(draftKey());
  loadPayload();
};
$("send").onclick = () => submit("/send", composed());

document.addEventListener("click", async (event) => {
  const button = event.target.closest(".copy");
  if (!button) return;
  await navigator.clipboard.writeText(button.closest("div, section").querySelector("pre").textContent);
  button.classList.add("done");
  setTimeout(() => button.classList.remove("done"), 1500);
});

chooseSource();
