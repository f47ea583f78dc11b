import type { Node, RunSetup } from "../../integrate/method.js";
import type { Arithmetic, Vector } from "../../numeric/arithmetic.js";
import type { Corrector } from "../corrector.js";
import type { Form } from "../form.js";
import { Iteration } from "../iteration.js";
import type { Judge } from "../judge.js";
import type { Block, Points } from "../stages.js";
import type { Scheme } from "./scheme.js";

/** A scheme at work on one problem. */
export interface Bound<T> extends Scheme<T> {
  readonly blocks: readonly Block<T>[];
  newCorrector(parameters: readonly T[]): Corrector<T>;
}

/** What the iteration leaves adds up over a run, while the ends of collocation steps are far more accurate than the tolerance. */
const SIMPLIFIED = { most: 7, leftOver: 1e-3, reduction: 1, keepsJacobians: false };

/** Solves the stages of a tableau. Higher derivatives need no first-order form: each is integrated from the next by the same tableau. */
export class TableauStep<T> {
  readonly stages: Points<T> & { readonly chains: readonly (readonly number[])[]; readonly count: number };
  readonly corrector: Corrector<T>;
  readonly iteration: Iteration<T>;
  /** What the method carries of each column: entry column * carried + l is h^l times derivative l. */
  readonly inputs: Vector<T>;
  readonly carried: number;
  /** Entry j * count + i is the guess for the highest derivative of unknown j at stage i. */
  readonly guesses: Vector<T>;
  private readonly A: Arithmetic<T>;

  constructor(form: Form<T>, setup: RunSetup<T>, judge: Judge<T>, scheme: Bound<T>) {
    const A = form.problem.arithmetic;
    const count = scheme.c.length;
    this.A = A;
    this.carried = scheme.u.columns;
    this.corrector = scheme.newCorrector(setup.parameters);
    const { columns, tables } = this.corrector;
    this.stages = { values: tables.values, times: tables.times, chains: columns.chains, count };
    const most = SIMPLIFIED.most + 2 * scheme.blocks[0].count;
    this.iteration = new Iteration(form, setup, this.corrector, judge, { ...SIMPLIFIED, most });
    this.inputs = A.vector(columns.width * this.carried);
    this.guesses = A.vector(form.orders.length * count);
    this.guessFrom(setup.start.state);
  }

  /** The highest derivatives stay as they are in a state; or for an unknown that has none there, at 0. */
  guessFrom(state: Vector<T>): void {
    const { chains, count } = this.stages;
    for (const [j, chain] of chains.entries()) {
      const top = chain[chain.length - 1];
      for (let i = 0; top < state.length && i < count; i++) this.guesses.set(j * count + i, state.get(top));
    }
  }

  /** For a method that carries no more than a state holds. */
  readInputs(state: Vector<T>, h: T): void {
    const { A, inputs, carried } = this;
    for (let slot = 0; slot < state.length; slot++) inputs.set(slot * carried, state.get(slot));
    if (carried === 1) return;
    for (const chain of this.stages.chains)
      for (let m = 1; m < chain.length && chain[m] < state.length; m++)
        inputs.set(chain[m - 1] * carried + 1, A.mul(h, state.get(chain[m])));
  }

  solve(scheme: Bound<T>, from: Node<T>, to: T, isWary: boolean): boolean {
    const { A, stages } = this;
    const h = A.sub(to, from.t);
    const { c } = scheme;
    for (let i = 0; i < c.length; i++)
      stages.times.set(i, A.isZero(A.sub(c[i], A.one)) ? to : A.add(from.t, A.mul(c[i], h)));
    this.corrector.setStep(h);
    const predict = (block: Block<T>) => this.predict(scheme, block, h);
    return scheme.blocks.every((block) => this.iteration.solve(block, predict, from.state, isWary));
  }

  /** What the method carries on. The result of a stiffly accurate one is its last stage, to the last bit. */
  writeOutputs({ b, v, isStifflyAccurate }: Scheme<T>, h: T, outputs: Vector<T>): void {
    const { A, inputs, carried } = this;
    const { chains, values, count } = this.stages;
    for (const chain of chains) {
      for (let m = 1; m < chain.length; m++) {
        const at = chain[m - 1] * carried;
        if (isStifflyAccurate) outputs.set(at, values.get((chain[m - 1] + 1) * count - 1));
        for (let l = Number(isStifflyAccurate); l < carried; l++) {
          const change = A.mul(h, values.dot(chain[m] * count, 1, b.entries, l * count, count));
          outputs.set(at + l, A.add(inputs.dot(at, 1, v.entries, l * carried, carried), change));
        }
      }
    }
  }

  /** The state in some outputs. The highest derivatives, which those lack, are sums over the stages with these weights. */
  writeState(outputs: Vector<T>, weights: Vector<T>, state: Vector<T>): void {
    const { chains, values, count } = this.stages;
    for (let slot = 0; slot < state.length; slot++) state.set(slot, outputs.get(slot * this.carried));
    for (const chain of chains) {
      const top = chain[chain.length - 1];
      if (top < state.length) state.set(top, values.dot(top * count, 1, weights, 0, count));
    }
  }

  /** Each derivative at the stages is u z + h a times the next. A stage that is solved alone starts from the one before. */
  private predict({ a, u }: Scheme<T>, { first, count: size }: Block<T>, h: T): void {
    const { A, inputs, carried, guesses } = this;
    const { chains, values, count } = this.stages;
    const end = first + size;
    for (let j = 0; j < chains.length; j++) {
      const chain = chains[j];
      const top = chain[chain.length - 1] * count;
      for (let i = first; i < end; i++)
        values.set(top + i, first > 0 ? values.get(top + i - 1) : guesses.get(j * count + i));
      for (let m = chain.length - 2; m >= 0; m--) {
        for (let i = first; i < end; i++) {
          const change = A.mul(h, values.dot(chain[m + 1] * count, 1, a.entries, i * count, end));
          const carriedIn = inputs.dot(chain[m] * carried, 1, u.entries, i * carried, carried);
          values.set(chain[m] * count + i, A.add(carriedIn, change));
        }
      }
    }
  }
}
