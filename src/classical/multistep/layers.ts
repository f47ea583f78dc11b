import { rounded } from "../../support/wording.js";
import type { Form } from "../form.js";

/** Fixed steps whose lengths differ by less than this share are equal. */
const EQUAL = 1e-6;

/** At index 3, plain BDF differences velocities whose errors jump where the step or the order changes (Brenan and Engquist 1988). */
export class LayerWatch<T> {
  warning: string | undefined;
  private last: { h: number; order: number } | undefined;

  constructor(private readonly form: Form<T>) {}

  note(t: number, h: number, order: number): void {
    const { form, last } = this;
    const hasChanged = last ? order !== last.order || Math.abs(h / last.h - 1) > EQUAL : order === 1;
    this.last = { h, order };
    if (!hasChanged || this.warning) return;
    const name = form.problem.layout.nameOf(form.judged.find((slot) => form.levels[slot] > 1) ?? 0);
    const loss = order === 1 ? "has an error that no shorter step would lower" : "loses an order for a few steps";
    this.warning = `at index 3, ${name} ${loss} at the start and wherever the step or the order changes, as at t = ${rounded(t)}; error control with radau avoids that`;
  }
}
