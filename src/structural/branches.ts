import type { Expr } from "../ad/expr.js";
import { abs, and, atan, atan2, floor, max, min, mod, not, or, pi, select, sign, sqrt } from "../ad/functions.js";
import { nodesOf } from "../ad/traverse.js";
import { cached, lookup } from "../support/collections.js";
import type { System } from "./system.js";

/** Where an expression switches: a smooth value, and the number that it passes there. */
export interface Threshold {
  readonly value: Expr;
  readonly offset: number;
}

export const keyOfThreshold = ({ value, offset }: Threshold) => `${value.id} ${offset}`;

/** Where a value stands to its threshold. */
export interface Position<T> {
  /** -1, 0 or 1. For a value on the threshold, the side to which it is moving. */
  readonly side: number;
  /** While it is on the threshold, the distance within which it counts as that. */
  band: T | undefined;
  /** Whether the way that it moves says nothing of its side: it has just passed a pole, or the run ends here. */
  readonly isFirm?: boolean;
}

/** A branch holds while the value keeps to this side of its threshold. On side 0, it holds while the value stays. */
export interface Guard<T> extends Threshold, Position<T> {
  /** The switching expression, and the first equation or event in which it stands. */
  readonly source: Expr;
  readonly place: string;
}

/** Smooth equations, and the truth of each event's condition, which hold as long as the guards do. */
export interface Branch<T> {
  readonly residuals: readonly Expr[];
  /** The levels in these equations, and their values. */
  readonly levels: ReadonlyMap<Expr, number>;
  /** The piece in force of each of the system's `differentiated` expressions. */
  readonly differentiated: readonly Expr[];
  readonly truths: readonly boolean[];
  readonly guards: readonly Guard<T>[];
}

/** Answers for smooth expressions at one point. */
export interface Sides<T> {
  positionOf(threshold: Threshold): Position<T>;
  evaluate(expression: Expr): number;
  /** Gives a level its value, for the expressions that are asked about later. */
  setLevel(level: Expr, value: number): void;
}

/** The equations with each piecewise expression replaced by the piece that is in force. */
export function branchOf<T>(system: System, sides: Sides<T>): Branch<T> {
  const chooser = new Chooser(system, sides);
  const residuals = system.isPiecewise
    ? system.written.residuals.map((residual, i) => chooser.smooth(residual, system.model.equations[i].name))
    : system.written.residuals;
  const used = chooser.levels.size > 0 ? nodesOf(residuals).filter((node) => chooser.levels.has(node)) : [];
  return {
    residuals,
    levels: new Map(used.map((level) => [level, lookup(chooser.levels, level)])),
    differentiated: system.differentiated.map(({ name, value }) => chooser.smooth(value, name)),
    truths: system.events.map(({ condition, name }) => chooser.smooth(condition, name) === system.graph.one),
    guards: [...chooser.guards.values()],
  };
}

/** The pieces in force of some other expressions. */
export function piecesOf<T>(system: System, sides: Sides<T>, roots: readonly Expr[]): Expr[] {
  const chooser = new Chooser(system, sides);
  return roots.map((root) => chooser.smooth(root, ""));
}

export function haveSameEquations<T>(a: Branch<T>, b: Branch<T>): boolean {
  return (
    a.residuals.every((residual, i) => residual === b.residuals[i]) &&
    [...a.levels].every(([level, value]) => b.levels.get(level) === value)
  );
}

class Chooser<T> {
  readonly guards = new Map<string, Guard<T>>();
  readonly levels = new Map<Expr, number>();
  private readonly results = new Map<Expr, Expr>();
  private place = "";

  constructor(
    private readonly system: System,
    private readonly sides: Sides<T>,
  ) {}

  /** Visits only what is in force, since the rest may have no value. */
  smooth(root: Expr, place: string): Expr {
    const { results } = this;
    this.place = place;
    for (const stack = [root]; stack.length > 0; ) {
      const node = stack[stack.length - 1];
      const operands = node.varies ? this.operandsInForce(node) : [];
      const pending = operands.find((operand) => !results.has(operand));
      if (pending) {
        stack.push(pending);
        continue;
      }
      const args = operands.map((operand) => lookup(results, operand));
      results.set(node, this.decided(args.length > 0 ? this.piece(node, args) : node));
      stack.pop();
    }
    return lookup(results, root);
  }

  private operandsInForce({ fn, args, graph }: Expr): readonly Expr[] {
    const first = this.results.get(args[0]);
    if (fn === select) return [args[0], args[first === graph.zero ? 2 : 1]];
    const settles = (fn === and && first === graph.zero) || (fn === or && first === graph.one);
    return settles ? [args[0], args[0]] : args;
  }

  /** A condition on levels, or on parameters that events change, holds until they do. */
  private decided(piece: Expr): Expr {
    return piece.fn?.shape === "condition" ? piece.graph.number(Number(this.sides.evaluate(piece) === 1)) : piece;
  }

  private piece(node: Expr, args: readonly Expr[]): Expr {
    const { fn, graph } = node;
    const [a, b] = args;
    if (fn === select) return b;
    const isPlain = !fn?.shape || fn === and || fn === or || fn === not || !args.some(({ varies }) => varies);
    if (isPlain) return graph.copy(node, args);
    if (fn === sign) return this.level(graph.call(sign, a), this.sideOf(a, 0, node));
    if (fn === abs) return this.level(graph.call(abs, a), this.sideOf(a, 0, node) || 1).mul(a);
    if (fn === min || fn === max) return this.sideOf(a.sub(b), 0, node) > 0 === (fn === max) ? a : b;
    if (fn === atan2) return this.angleOf(a, b, node);
    if (fn === floor) return this.floorOf(a, node);
    if (fn === mod) return a.sub(b.mul(this.floorOf(a.div(b), node)));
    return graph.number(fn.value(this.sideOf(a.sub(b), 0, node), 0));
  }

  private sideOf(value: Expr, offset: number, source: Expr): number {
    if (!value.varies) return Math.sign(this.sides.evaluate(value) - offset) || 0;
    const threshold = { value, offset };
    return cached(this.guards, keyOfThreshold(threshold), () => {
      const { side, band, isFirm } = this.sides.positionOf(threshold);
      return { value, offset, side, band, isFirm, source, place: this.place };
    }).side;
  }

  /** atan2 in a form that goes on smoothly where it would jump: from the positive x-axis, or from half of the y-axis. */
  private angleOf(y: Expr, x: Expr, source: Expr): Expr {
    const { graph } = source;
    const radius = graph.call(sqrt, x.mul(x).add(y.mul(y)));
    const angle = (across: Expr, along: Expr) => graph.call(atan, across.div(radius.add(along))).mul(2);
    if (this.sideOf(x, 0, source) > 0) return angle(y, x);
    const side = this.level(graph.call(abs, y), this.sideOf(y, 0, source) || 1);
    return side.mul(
      graph
        .call(pi)
        .div(2)
        .sub(angle(x, side.mul(y))),
    );
  }

  private floorOf(value: Expr, source: Expr): Expr {
    const nearest = Math.round(this.sides.evaluate(value)) || 0;
    const below = this.sideOf(value, nearest, source) < 0 ? nearest - 1 : nearest;
    for (const bound of [below, below + 1]) this.sideOf(value, bound, source);
    return this.level(value.graph.call(floor, value), below);
  }

  private level(step: Expr, value: number): Expr {
    const level = this.system.levelOf(step);
    this.levels.set(level, value);
    this.sides.setLevel(level, value);
    return level;
  }
}
