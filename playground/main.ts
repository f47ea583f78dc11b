import "./style.css";
import { offerCsv } from "./csv.js";
import { byId } from "./dom.js";
import { GALLERY } from "./gallery.js";
import { fragmentOf, setupIn, setupOf } from "./link.js";
import { METHODS } from "./methods.js";
import { Workbench } from "./workbench.js";

/** The address follows the model after this pause, so that a reload loses nothing. */
const SAVING_MS = 300;

const [gallery, notice] = [byId<HTMLSelectElement>("gallery"), byId("notice")];
let savingTimer: number | undefined;

gallery.append(new Option("Examples…", ""), ...GALLERY.map(({ title }) => new Option(title)));
byId("method").append(...METHODS.map((name) => new Option(name)));

const workbench = new Workbench(() => {
  [gallery.value, notice.textContent] = ["", ""];
  clearTimeout(savingTimer);
  savingTimer = window.setTimeout(save, SAVING_MS);
});

offerCsv(() => workbench.setup);

async function save(): Promise<void> {
  history.replaceState(null, "", await fragmentOf(workbench.setup));
}

function openExample(title: string): void {
  const example = GALLERY.find((each) => each.title === title) ?? GALLERY[0];
  gallery.value = title;
  workbench.open(setupOf({ model: example.model }), example);
}

/** The model of the link; or else the one that the page was served with; or else the first example. */
async function openAddress(): Promise<void> {
  clearTimeout(savingTimer);
  [gallery.value, notice.textContent] = ["", ""];
  try {
    const setup = (await setupIn(location.hash)) ?? setupOf(await (await fetch("start.json")).json());
    if (setup.model || location.hash.length > 1) workbench.open(setup);
    else openExample(GALLERY[0].title);
  } catch (error) {
    notice.textContent = (error as Error).message;
    if (!workbench.setup.model) byId("status").textContent = "Type a model, or choose an example.";
  }
}

gallery.onchange = () => {
  if (!gallery.value) return;
  notice.textContent = "";
  openExample(gallery.value);
  save();
};

byId("share").onclick = async () => {
  await save();
  try {
    await navigator.clipboard.writeText(location.href);
    notice.textContent = "The link is copied. It holds the model and its settings.";
  } catch {
    notice.textContent = "Copy the link from the address bar. It holds the model and its settings.";
  }
};

addEventListener("hashchange", openAddress);
addEventListener("keydown", ({ key }) => key === "Escape" && workbench.cancel());
openAddress();
