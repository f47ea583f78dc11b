import { byId } from "./dom.js";
import { Editor } from "./editor.js";
import { showEquations } from "./equations.js";
import type { Example } from "./gallery.js";
import { setupOf } from "./link.js";
import { FIELDS, isLast, type Problem, type Reply, type Setup } from "./messages.js";
import { Results } from "./results.js";
import { Runner } from "./runner.js";
import { Sliders } from "./sliders.js";

/** Typing is solved after a pause of this length; and a run is worth a word, and a button to cancel it, after the second. */
const [TYPING_MS, NOTICEABLE_MS] = [200, 120];

const fieldOf = (name: string) => byId<HTMLInputElement | HTMLSelectElement>(name);

/** Keeps the results in step with the text, the sliders and the settings. */
export class Workbench {
  private readonly editor = new Editor(byId("editor"), () => this.change(TYPING_MS));
  private readonly sliders = new Sliders(this.editor, () => this.change(0, true));
  private readonly results = new Results(() => this.isSolved && this.ask());
  private readonly runner = new Runner((edition, reply) => this.receive(edition, reply));
  private readonly button = byId("run");
  private edition = 0;
  /** Whether a run of the present edition has ended. */
  private isSolved = false;
  private timers: Partial<Record<"typing" | "busy", number>> = {};

  /** `onEdit` hears of the user's changes. */
  constructor(private readonly onEdit: () => void) {
    for (const name of FIELDS) fieldOf(name).oninput = () => this.change(name === "method" ? 0 : TYPING_MS);
    this.button.onclick = () => (this.runner.isBusy ? this.cancel() : this.restart(0));
  }

  get setup(): Setup {
    return setupOf({
      model: this.editor.text,
      ...Object.fromEntries(FIELDS.map((name) => [name, fieldOf(name).value])),
    });
  }

  open(setup: Setup, { curves, phase }: Partial<Example> = {}): void {
    this.editor.open(setup.model);
    // A method that is not on the list is kept, so that the run can say what is wrong with it.
    const [methods, method] = [byId<HTMLSelectElement>("method"), setup.method || "auto"];
    if (![...methods.options].some(({ value }) => value === method)) methods.add(new Option(method));
    for (const name of FIELDS) fieldOf(name).value = name === "method" ? method : setup[name];
    this.results.time.reset(curves);
    this.results.phase.reset(phase);
    this.restart(0);
  }

  cancel(): void {
    if (!this.runner.isBusy) return;
    this.runner.stop();
    this.showIdle();
    if (!this.isSolved) this.results.showCancelled();
  }

  private change(pause: number, isSliding = false): void {
    this.restart(pause, isSliding);
    this.onEdit();
  }

  private restart(pause: number, isSliding = false): void {
    this.edition++;
    this.isSolved = false;
    this.results.outdate();
    clearTimeout(this.timers.typing);
    const begin = () => {
      this.ask(isSliding);
      this.sliders.update();
      showEquations(this.editor.text);
    };
    if (pause > 0) this.timers.typing = window.setTimeout(begin, pause);
    else begin();
  }

  /** The worker keeps no steps. So for a closer look it solves again. */
  private ask(isSliding = false): void {
    this.runner.run({ edition: this.edition, setup: this.setup, focus: this.results.time.focus, isSliding });
    this.watch();
  }

  private receive(edition: number, reply: Reply): void {
    if (isLast(reply)) this.showIdle();
    this.watch();
    if (edition !== this.edition) this.results.preview(reply);
    else if (!(this.isSolved && reply.type === "progress")) this.show(reply);
  }

  private show(reply: Reply): void {
    this.results.show(reply);
    this.isSolved ||= reply.type === "ended";
    if (reply.type === "analysed") this.sliders.update(reply.structure?.sizes);
    else this.showProblem("problem" in reply ? reply.problem : undefined, reply.type === "refused");
    // The user may have zoomed while it ran.
    if (reply.type === "ended" && this.results.time.needsDetail && !this.runner.isBusy) this.ask();
  }

  private showProblem(problem?: Problem, isRefusal = false): void {
    byId("problem").textContent = (isRefusal && problem?.message) || "";
    this.editor.mark(problem);
  }

  private watch(): void {
    if (!this.runner.isBusy) return;
    this.timers.busy ??= window.setTimeout(() => {
      this.timers.busy = undefined;
      this.button.textContent = "Cancel";
      if (this.isSolved) return;
      this.results.showBusy();
      this.showProblem();
    }, NOTICEABLE_MS);
  }

  private showIdle(): void {
    clearTimeout(this.timers.busy);
    this.timers.busy = undefined;
    this.button.textContent = "Solve again";
  }
}
