import type { Expr } from "../ad/expr.js";
import { log, logOfBase, ratio } from "../ad/functions.js";
import { Graph } from "../ad/graph.js";
import { tangents } from "../ad/tangent.js";
import { foldExprs } from "../ad/traverse.js";

/** Expressions in t and x, and their derivatives. */
export class Fields {
  readonly graph = new Graph();
  readonly x = this.graph.variable(0, "x");
  readonly byT = this.derivativeBy(this.graph.time);
  private readonly byX = this.derivativeBy(this.x);
  readonly byXX = (field: Expr) => this.byX(this.byX(field));

  /** Copies fields into the graph of `t` and `x`, with these in place of time and space. */
  at(t: Expr, x: Expr): (field: Expr) => Expr {
    const { graph } = t;
    return foldExprs<Expr>((node, args) => {
      if (node === this.x) return x;
      if (node === this.graph.time) return t;
      // The model language has no names for these two.
      if (node.fn === ratio) return args[0] === graph.zero ? args[0] : args[0].div(args[1]);
      return node.fn === logOfBase ? graph.apply(log, args) : graph.copy(node, args);
    });
  }

  private derivativeBy(leaf: Expr): (field: Expr) => Expr {
    return tangents((other) => (other === leaf ? this.graph.one : this.graph.zero));
  }
}
