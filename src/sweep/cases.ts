import type { Model } from "../model/model.js";
import { type Constant, spelled } from "../model/values.js";
import { cached } from "../support/collections.js";
import { optionError } from "../support/errors.js";
import { didYouMean, listOf, shown } from "../support/wording.js";

/** Values by name: for parameters, for start values to hold (`x`, `x'`, `x(0)`, `x'(0)`), and for labels. */
export type Case = Readonly<Record<string, Constant>>;

/** Cases that all have the same names. They are made as they are needed, and can be gone through again. */
export interface Cases extends Iterable<Case> {
  readonly names: readonly string[];
  readonly length: number;
}

/** What a name in a case stands for. The roles that reach a run are named after its options. */
export interface Meaning {
  readonly role: "params" | "init" | "label";
  /** As the model spells it. */
  readonly name: string;
  readonly setsShape?: boolean;
}

const LABELS = ["case", "name", "id", "label"];

const arrayOf = (name: string) => name.split("[")[0];

/** Tells what the names in cases mean to one model. */
export class CaseNames {
  private readonly parameters: ReadonlyMap<string, boolean>;
  private readonly unknowns: ReadonlySet<string>;
  private readonly outputs: ReadonlySet<string>;
  /** The role of the entries of each table and each array of unknowns. */
  private readonly arrays = new Map<string, Meaning["role"]>();
  private readonly checked = new Map<string, Meaning[]>();

  constructor({ parameters, variables, outputs }: Model) {
    this.parameters = new Map(parameters.map(({ name, setsShape }) => [name, setsShape]));
    this.unknowns = new Set(variables);
    this.outputs = new Set(outputs.map(({ name }) => name));
    for (const name of this.parameters.keys()) if (name.includes("[")) this.arrays.set(arrayOf(name), "params");
    for (const name of variables) if (name.includes("[")) this.arrays.set(arrayOf(name), "init");
  }

  /** Where a case `reshapes` the model, only its run can tell which entries an array has. */
  meaningOf(written: string, reshapes = false): Meaning | undefined {
    const name = spelled(written);
    const held = name.replace(/\(0\)$/, "");
    // The look back keeps a long run of primes from taking quadratic time.
    const unknown = held.replace(/(?<!')'+$/, "");
    const entryRole = reshapes && name.includes("[") ? this.arrays.get(arrayOf(name)) : undefined;
    if (this.parameters.has(name) || entryRole === "params") {
      return { role: "params", name, setsShape: this.parameters.get(name) };
    }
    if (this.unknowns.has(unknown) || entryRole === "init") return { role: "init", name: held };
    const isLabel = LABELS.includes(name.toLowerCase()) && !this.arrays.has(name) && !this.outputs.has(name);
    return isLabel ? { role: "label", name } : undefined;
  }

  /** The meanings of the names of one case, as far as they have any. */
  lookUp(names: readonly string[]): (Meaning | undefined)[] {
    const reshapes = names.some((name) => this.meaningOf(name)?.setsShape);
    return names.map((name) => this.meaningOf(name, reshapes));
  }

  /** What is wrong with the names of one case, and the place of the first name at fault. */
  faultIn(names: readonly string[]): { place: number; message: string } | undefined {
    const meanings = this.lookUp(names);
    const [first, ...others] = names.filter((_, i) => !meanings[i]);
    if (first !== undefined) {
      const more = others.length > 0 ? ` (nor ${listOf(others.map(shown))})` : "";
      const message = `the model has no parameter or unknown ${shown(first)}${more}${this.adviceOn(spelled(first))}`;
      return { place: names.indexOf(first), message };
    }
    const seen = new Set<string | undefined>();
    const place = meanings.findIndex((meaning) => seen.size === seen.add(meaning?.name).size);
    return place < 0 ? undefined : { place, message: `${meanings[place]?.name} is given twice` };
  }

  /** The meanings of the names of one case. Refuses a name that has none. */
  meaningsOf(names: readonly string[]): Meaning[] {
    return cached(this.checked, JSON.stringify(names), () => {
      const fault = this.faultIn(names);
      if (fault) throw optionError("cases", fault.message);
      return this.lookUp(names).filter((meaning) => meaning !== undefined);
    });
  }

  /** A case as the options of its run. */
  optionsOf(given: Case): { params: Case; init: Case } {
    if (typeof given !== "object" || given === null || Symbol.iterator in given) {
      throw optionError("cases", `a case must be an object of names and values, not ${shown(given)}`);
    }
    const [meanings, values] = [this.meaningsOf(Object.keys(given)), Object.values(given)];
    const valuesFor = (wanted: Meaning["role"]) =>
      Object.fromEntries(meanings.flatMap(({ role, name }, i) => (role === wanted ? [[name, values[i]]] : [])));
    return { params: valuesFor("params"), init: valuesFor("init") };
  }

  private adviceOn(name: string): string {
    const parameters = [...this.parameters.keys()];
    const known = [...parameters, ...this.unknowns];
    const entries = known.filter((other) => other.startsWith(`${arrayOf(name)}[`));
    if (entries.length > 0) return `; name one of the entries ${entries[0]} to ${entries.at(-1)}`;
    if (this.outputs.has(name)) return "; it is an output, which a case cannot set";
    const [stem] = name.split(/['([]/);
    const choices = parameters.length > 0 ? `its parameters are ${listOf(parameters)}` : "it has no parameters";
    return didYouMean(stem, known) || `; ${choices}, and a label can be called ${LABELS.join(", ")}`;
  }
}
