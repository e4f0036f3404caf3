// The ways to start: the address, a dropped file, an example or a blank spec.

import { ask } from "./api.js";
import { Bench } from "./bench.js";
import { byId, element, notify } from "./dom.js";
import { address, session } from "./memory.js";

const alert = (message) => notify("alert", message);
const setup = await ask("setup").catch((error) => (alert(error.message), Promise.reject(error)));
const bench = new Bench(setup);
const limit = `${setup.max_upload / 2 ** 20} MB`;
let hasBegun = false;

function show(id) {
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== id;
  hasBegun ||= id === "bench";
  byId("new").textContent = id === "start" && hasBegun ? "Back" : "New";
  byId("new").disabled = !hasBegun;
  alert(null);
  scrollTo(0, 0);
}

/** What was chosen on the first screen starts afresh. A file that is dropped on the bench joins what is there. */
function openSpec(start) {
  if (byId("bench").hidden) bench.recording.open(null);
  show("bench");
  bench.open(start);
}

function openRecording(file) {
  const isFirst = byId("bench").hidden;
  show("bench");
  if (isFirst) bench.open(null);
  else byId("recording").scrollIntoView({ block: "nearest" });
  bench.recording.open(file, isFirst);
}

async function openFile(file) {
  const query = new URLSearchParams({ name: file.name });
  const isSpec =
    /\.toml$/i.test(file.name) ||
    /"format":\s*"shiftfir/.test(
      await file
        .slice(0, 200)
        .text()
        .catch(() => ""),
    );
  try {
    if (file.size > setup.max_upload)
      throw new Error(`it is over the limit of ${limit}. Cut it down, or use the command line.`);
    if (isSpec) openSpec(await ask(`open?${query}`, file));
    else openRecording({ name: file.name, ...(await ask(`upload?${query}`, file)) });
  } catch (error) {
    alert(`${file.name}: ${error.message}`);
  }
}

const exampleButton = (example) =>
  element(
    "button",
    { onclick: () => openSpec(example) },
    element("b", {}, example.title),
    element("span", {}, example.about),
  );

byId("limit").textContent = limit;
byId("examples").append(...setup.examples.map(exampleButton));
byId("blank").addEventListener("click", () => openSpec({ text: setup.blank }));
byId("made-up").addEventListener("click", () => ask("made-up").then(openRecording, (error) => alert(error.message)));
byId("new").addEventListener("click", () => show(byId("start").hidden ? "start" : "bench"));
byId("alert")
  .querySelector("button")
  .addEventListener("click", () => alert(null));
for (const id of ["open", "choose", "attach"]) byId(id).addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => {
  if (target.files.length) openFile(target.files[0]);
  target.value = ""; // so that the same file can be chosen again
});

for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name === "drop") openFile(event.dataTransfer.files[0]);
  });
}

addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  const isElsewhere = event.target.matches?.("#find, #clock, #options input") || byId("bench").hidden;
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || isElsewhere) return;
  event.preventDefault();
  bench.travel(key === "y" || event.shiftKey ? 1 : -1);
});

addEventListener("hashchange", () => address.get("spec") && openSpec({ text: address.get("spec") }));

const [text, recording] = [address.get("spec"), session.get("recording")];
if (text || setup.start) {
  openSpec(text ? { text, saved: session.get("saved") ?? setup.start?.saved } : setup.start);
  bench.recording.open(recording);
} else {
  show("start");
}
