import { rounded } from "../src/support/wording.js";
import { byId, imageOf, make } from "./dom.js";
import { type Curves, isLast, type Reply, type Structure } from "./messages.js";
import { PhaseView } from "./phase-view.js";
import { TimeView } from "./time-view.js";

const VIEWS = ["time", "phase", "structure"];
/** By the id of its button: the factor on the width that is shown, and the share of that to move by. */
const MOVES = { "zoom-in": [0.5, 0], "zoom-out": [2, 0], left: [1, -0.4], right: [1, 0.4] };

/** The side of the page that shows what the worker has found. What belongs to an earlier text is faded. */
export class Results {
  readonly time: TimeView;
  readonly phase = new PhaseView();
  private readonly box = byId("result");
  /** How far the run has got, in words. */
  private reached = "";

  constructor(onZoom: () => void) {
    this.time = new TimeView(onZoom);
    const current = () => (byId("phase-view").hidden ? this.time : this.phase);
    for (const [id, [factor, shift]] of Object.entries(MOVES)) byId(id).onclick = () => current().zoom(factor, shift);
    byId("whole").onclick = () => current().zoomTo();
    byId("views").onchange = ({ target }) => {
      const { value } = target as HTMLInputElement;
      for (const view of VIEWS) byId(`${view}-view`).hidden = view !== value;
      byId("zoom").hidden = value === "structure";
    };
  }

  /** Nothing fades yet: most results come too soon for that to be more than a flicker. */
  outdate(): void {
    [this.reached, this.box.ariaBusy] = ["", "true"];
  }

  showBusy(): void {
    if (this.reached) return;
    this.say("Solving…");
    this.box.classList.add("stale", "unanalysed");
  }

  showCancelled(): void {
    this.showBusy();
    this.say(`Cancelled${this.reached}.`);
    this.box.ariaBusy = "false";
  }

  show(reply: Reply): void {
    if (isLast(reply)) this.box.ariaBusy = "false";
    switch (reply.type) {
      case "analysed":
        showStructure(reply.structure);
        this.box.classList.remove("unanalysed");
        break;
      case "progress":
        this.reached = ` at t = ${rounded(reply.t, 4)}, ${rounded(100 * reply.share, 2)}% of the way`;
        this.say(`Solving${this.reached}…`);
        this.draw(reply.curves);
        byId("final").replaceChildren();
        break;
      case "refused":
        this.say("Not solved: see the message under the model.");
        this.box.classList.add("stale");
        break;
      case "ended":
        this.say(reply.summary, [
          ...(reply.problem ? [`Stopped early: ${reply.problem.message}`] : []),
          ...reply.warnings.map((warning) => `Warning: ${warning}`),
        ]);
        this.draw(reply.curves);
        showFinal(reply.t, reply.final);
    }
  }

  /** While a slider moves, each result is out of date when it comes. It is drawn all the same, or the curves would stand still. */
  preview(reply: Reply): void {
    if (reply.type !== "ended" || reply.problem) return;
    this.time.show(reply.curves);
    this.phase.show(reply.curves);
  }

  private say(status: string, warnings: readonly string[] = []): void {
    byId("status").textContent = status;
    byId("warnings").replaceChildren(...warnings.map((warning) => make("li", {}, warning)));
  }

  private draw(curves: Curves): void {
    this.time.show(curves);
    this.phase.show(curves);
    this.box.classList.remove("stale");
  }
}

function showStructure(structure: Structure | undefined): void {
  const [figures = "", ...remarks] = structure?.summary.split("\n") ?? [];
  byId("summary").replaceChildren(make("strong", {}, figures), ...remarks.map((line) => `\n${line}`));
  Object.assign(byId("structure"), structure ? { src: imageOf(structure.svg), hidden: false } : { hidden: true });
}

function showFinal(t: string, values: readonly (readonly [string, string])[]): void {
  const rows = values.map(([name, value]) => make("tr", {}, make("th", { scope: "row" }, name), make("td", {}, value)));
  byId("final").replaceChildren(make("caption", {}, `At t = ${t}`), ...rows);
}
