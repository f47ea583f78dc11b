import { valueOfConstant } from "../ad/evaluate.js";
import type { Expr } from "../ad/expr.js";
import { doubles } from "../numeric/double.js";
import { dot } from "../numeric/ring.js";
import { largest, range } from "../support/collections.js";
import { listOf, rounded } from "../support/wording.js";
import { type Indexes, namesOf } from "./indexes.js";
import type { Polynomial } from "./polynomials.js";
import { type Relation, relationsOf } from "./relations.js";
import type { Choice, Resolvent } from "./resolvent.js";
import type { Data } from "./spec.js";
import { type Term, zeroTestOf } from "./zero-sum.js";

/** The start, or one end of the interval: a line in the plane of t and x on which values are given. */
interface Edge {
  readonly kind: "initial" | "boundary";
  /** Its pencil has s for the derivative `across` the edge, and z for that `along` it. */
  readonly pencil: Resolvent;
  readonly across: (field: Expr) => Expr;
  readonly along: (field: Expr) => Expr;
  readonly free: Choice;
  readonly data: Data;
  /** Where the edge lies, with t or x left open; and the interval of that. */
  readonly place: readonly [t: Expr, x: Expr];
  readonly extent: readonly Expr[];
  /** Where it meets other edges, with their values. */
  readonly corners: readonly { readonly place: Edge["place"]; readonly data: Data }[];
}

/** Places within (0, 1), a golden ratio apart, so that they keep step with no period. */
const SAMPLES = range(128)
  .map((k) => ((k + 1) * (Math.sqrt(5) - 1) * 0.5) % 1)
  .sort((a, b) => a - b);

/** Warnings of initial and boundary values that contradict the equations, or each other. */
export function contradictions(indexes: Indexes): string[] {
  const edges = edgesOf(indexes);
  const misses = edges.flatMap((edge) => new EdgeCheck(indexes, edge).warning() ?? []);
  return [...misses, ...edges[0].corners.flatMap((corner) => cornerWarning(indexes, corner) ?? [])];
}

function edgesOf({ problem, inTime, inSpace, freeInitial, boundaryChoices }: Indexes): Edge[] {
  const { fields, time, space, initial, boundary } = problem;
  const { byT, byXX } = fields;
  const start: Edge = {
    ...{ kind: "initial", pencil: inTime, across: byT, along: byXX, free: freeInitial, data: initial },
    place: [time[0], fields.x],
    extent: space,
    corners: space.map((x, end) => ({ place: [time[0], x], data: boundary[end] })),
  };
  const ends = space.map(
    (x, end): Edge => ({
      ...{ kind: "boundary", pencil: inSpace, across: byXX, along: byT, free: boundaryChoices[0], data: boundary[end] },
      place: [fields.graph.time, x],
      extent: time,
      corners: [{ place: [time[0], x], data: initial }],
    }),
  );
  return [start, ...ends];
}

function cornerWarning({ problem, R }: Indexes, { place, data }: Edge["corners"][number]): string | undefined {
  const there = problem.fields.at(...place);
  const differing = problem.unknowns.filter((_, j) => {
    const pair = [problem.initial[j], data[j]].filter((field) => field !== undefined);
    const terms = pair.map((field, k): Term => [R.number((-1) ** k), there(field)]);
    return terms.length === 2 && zeroTestOf(terms)(0) === false;
  });
  if (differing.length === 0) return undefined;
  const effect = "the solution is not smooth there, and the lines lose their order";
  return `the initial and boundary values of ${listOf(differing)} differ at ${shownPlace(place)}: ${effect}`;
}

/** `open` stands for the coordinate that varies. */
function shownPlace(place: Edge["place"], open = 0): string {
  const [t, x] = place.map((each) => rounded(each.varies ? open : valueOfConstant(doubles, each), 4));
  return `t = ${t}, x = ${x}`;
}

function repeated(derivative: (field: Expr) => Expr, count: number, field: Expr): Expr {
  return range(count).reduce(derivative, field);
}

interface Miss {
  readonly relation: Relation;
  readonly place: string;
  readonly isUndefined: boolean;
}

class EdgeCheck {
  constructor(
    private readonly indexes: Indexes,
    private readonly edge: Edge,
  ) {}

  warning(): string | undefined {
    const { kind, pencil, data, free } = this.edge;
    const relations = relationsOf(pencil, data.map(Boolean));
    const misses = relations.flatMap((relation) => [...this.missesAlong(relation), ...this.missesAtCorners(relation)]);
    const certain = misses.filter(({ isUndefined }) => !isUndefined);
    if (misses.length === 0) return undefined;
    if (certain.length === 0)
      return `the ${kind} values cannot be checked at ${misses[0].place}, where the data or their derivatives have no value`;
    const bound = range(data.length).filter(
      (j) => !free.includes(j) && certain.some(({ relation }) => relation.data[j].length > 0),
    );
    const [boundNames, freeNames] = [bound, free].map((choice) => listOf(namesOf(this.indexes.problem, choice)));
    const rule = freeNames ? `only those of ${freeNames} are free` : "none are free";
    const subject = `the ${kind} values${boundNames && ` of ${boundNames}`}`;
    return `${subject} contradict the equations at ${certain[0].place}: ${rule}. ${this.effect(bound)}`;
  }

  private effect(bound: Choice): string {
    const isRead =
      this.edge.kind === "boundary" && this.edge.pencil.matrices.a.some((row) => bound.some((j) => !row[j].isZero));
    return isRead ? "The lines read the others too, so their solution is wrong" : "The lines do not use the others";
  }

  /** A relation is a differential equation along the edge. */
  private missesAlong(relation: Relation): Miss[] {
    const [from, to] = this.edge.extent.map((end) => valueOfConstant(doubles, end));
    const samples = SAMPLES.map((share) => from + share * (to - from));
    return this.missesOf(relation, this.termsOf(relation, 0), this.edge.place, samples);
  }

  /**
   * Its own conditions come from the corners. The transform along the edge, Laplace's or Fourier's, turns u into
   * Σ u⁽ᵐ⁾/z^(m+1) and adds B v to f, where v holds the values on the other edge. Each power of z gives a condition.
   */
  private missesAtCorners(relation: Relation): Miss[] {
    const count = largest([relation.data, ...relation.forcing].flat().map((p) => p.length));
    return this.edge.corners.flatMap(({ place, data }) =>
      range(count).flatMap((power) => {
        const added = this.cornerTerms(relation, power, data);
        return added ? this.missesOf(relation, [...this.termsOf(relation, power + 1), ...added], place, [0]) : [];
      }),
    );
  }

  /** The left side minus the right, divided by z^shift and without negative powers. */
  private termsOf({ data, forcing }: Relation, shift: number): Term[] {
    const { along, across } = this.edge;
    const applied = (p: Polynomial, field: Expr | undefined) =>
      field ? p.slice(shift).map((factor, m): Term => [factor, repeated(along, m, field)]) : [];
    const { f } = this.indexes.problem;
    return [
      ...data.flatMap((p, j) => applied(p, this.edge.data[j])),
      ...forcing.flatMap((row, k) =>
        row.flatMap((p, i) => (p.length > shift ? applied(p, repeated(across, k, f[i]).neg()) : [])),
      ),
    ];
  }

  /** Undefined if they need a value that is not given. */
  private cornerTerms({ forcing }: Relation, power: number, data: Data): Term[] | undefined {
    const { R, matrices } = this.edge.pencil;
    const terms: Term[] = [];
    for (const [k, row] of forcing.entries()) {
      const weights = row.map((p) => p[power] ?? R.zero);
      for (const [j, field] of data.entries()) {
        const column = matrices.b.map((entries) => entries[j]);
        const factor = dot(R, weights, column);
        if (factor.isZero) continue;
        if (!field) return undefined;
        terms.push([factor.neg(), repeated(this.edge.across, k, field)]);
      }
    }
    return terms;
  }

  private missesOf(
    relation: Relation,
    terms: readonly Term[],
    place: Edge["place"],
    samples: readonly number[],
  ): Miss[] {
    const there = this.indexes.problem.fields.at(...place);
    const holds = zeroTestOf(terms.map(([factor, field]) => [factor, there(field)]));
    return samples.flatMap((sample) => {
      const verdict = holds(sample);
      return verdict ? [] : [{ relation, place: shownPlace(place, sample), isUndefined: verdict === undefined }];
    });
  }
}
