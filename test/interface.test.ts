// The public names. A release may add to these lists, but it must never take a name out or change one.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import * as core from "../src/core.js";
import * as index from "../src/index.js";
import * as node from "../src/node.js";
import * as plot from "../src/plot.js";
import * as verify from "../src/verify.js";
import { json, run } from "./helpers/commands.js";
import { declarationsOf } from "./helpers/declarations.js";
import { refusal } from "./helpers/models.js";

const CORE_VALUES = `
  parse print model expr Series DaeError
  add sub mul div pow neg der
  sqrt cbrt exp expm1 log log1p log10 sin cos tan asin acos atan atan2
  sinh cosh tanh asinh acosh atanh erf hypot abs sign min max floor mod
  solve compile analyze initialize accurateConditions linearPdae sweep grid readCases defineMethod
  taylor pade implicitTaylor twoHalfstep weightedTaylor leastSquares spectral spline defectCorrection
  bdf directBdf modifiedBdf radau gauss rungeKutta generalLinear completion coordinatePartitioning
  minNormLocal minNormGlobal hem4 mexx rattle symmetricMultistep delayRk`;

const VALUES = {
  core: CORE_VALUES,
  index: `${CORE_VALUES} auto`,
  node: "parallelSweep",
  verify: `checkOrder checkTolerance checkDrift checkReversibility checkInvariance checkStability checkGenerated
    workPrecision knownDaes`,
  plot: "plotSolution plotStructure plotStability plotConvergence plotWorkPrecision",
};

const ERROR_CODES = `
  syntax unknown-name invalid-model limit unsupported invalid-option
  structurally-singular singular-jacobian inconsistent-start ill-posed no-convergence
  not-finite unbounded step-too-small step-too-large too-many-steps events-accumulate chattering not-verified interrupted`;

const START = "params init guess time derivativeArray start=basic|nearest";
const STEPPING = `${START} tol rtol atol step maxSteps`;
const SWEEP = `${STEPPING} method digits sensitivity at samples`;
const CHECK = `${START} digits maxSteps`;
const GENERATED = "family=disguised|hessenberg|mechanical index size derivativeOrder nonlinearity stiffness";
const TOLERANCE_ROW = "tol error worst steps rejected warnings failure";

// Each type with its members. `name=a|b` gives the choices for a member, and `name.part` its parts.
const CORE_TYPES = {
  Constant: "",
  NamedValues: "",
  Operand: "",
  Result: "",
  Expr: "add sub mul div pow neg der delay toString valueOf",
  Series: "variable coefficients order at add sub mul div pow neg der toString valueOf",

  ParseOptions: "file params",
  ModelSpec: "variables arrays params init guess history boundary time outputs events",
  EventSpec: "when set stop",
  Symbols: "t",
  Residuals: "",
  Model: "variables parameters equations outputs",
  Parameter: "name value",
  Equation: "name left right",
  Output: "name value",

  StartOptions: START,
  RunOptions: `${STEPPING} dense verify`,
  SolveOptions: `${STEPPING} dense verify method digits sensitivity`,
  Solver: "solve steps",
  Solution: `status=failed|ok error warnings method formulation collocation events t values final stats
    errorEstimate verification at derivative residual`,
  Step: "t h values events at derivative residual",
  Trajectory: "at derivative residual",
  Values: "",
  FiredEvent: "t name index stop before after sensitivity",
  Stats: "steps rejected restarts compileSeconds solveSeconds",
  Verification: "digits workingDigits runs seconds",
  Collocation: "degree error",
  Formulation: ["as written", "combined equations", "named parts", "derivative array", "strangeness-free form"],

  InitializeOptions: `${START} order digits`,
  Start: "t values origins warnings coefficients",
  Origin: "init guess default equations",
  Analysis: `index degreesOfFreedom doubt structuralIndex structuralDegreesOfFreedom formulation combinations array
    strangeness equations unknowns signature offsets.c offsets.d blocks.equations blocks.unknowns
    stages.stage stages.equations stages.unknowns start.values start.guesses`,
  Derivative: "name order",
  Combination: "replaces sum equations",
  ArrayAnalysis: "state P Pi condition",
  Strangeness: "index characteristicValues differential algebraic free redundant",
  CharacteristicValues: "r a s v",
  AccurateConditionsOptions: `${START} differences=backward|central|forward points width`,
  AccurateConditions: "state G index",

  Method: "name",
  MethodDefinition: "name order step project",
  StepFunction: "",
  StepTools: "y names t h slope series solve state",
  State: "add sub mul div toArray",

  LinearPdaeSpec: "unknowns params a b c f space time initial boundary exact",
  LinearPdae: "timeIndex spaceIndex jumps freeInitial freeBoundary choices.initial choices.boundary warnings lines",
  ModeJump: "mode timeIndex freeInitial",
  PdaeLines: "model x jumps warnings",

  SweepOptions: SWEEP,
  ReadCasesOptions: "file decimal=comma|point",
  Case: "",
  Cases: "names length",
  SweepRow: "index case status=failed|ok error warnings t values samples",
  Sample: "t values",

  DaeError: "name=DaeError code reason location option equations unknowns t",
  ErrorCode: ERROR_CODES,
  Location: "file line column lineText",
};

const TYPES = {
  core: CORE_TYPES,
  index: CORE_TYPES,
  node: { ParallelSweepOptions: `${SWEEP} threads`, NamedMethod: "name" },
  verify: {
    Evidence: "holds summary",
    OrderOptions: `${CHECK} order steps`,
    OrderEvidence: "holds summary stated observed orders rows digits",
    OrderRow: "steps step errors orders atFloor failure",
    ToleranceOptions: `${CHECK} tolerances factor`,
    ToleranceEvidence: "holds summary rows",
    ToleranceRow: TOLERANCE_ROW,
    WorkPrecisionOptions: `${CHECK} tolerances`,
    WorkPrecisionRow: `${TOLERANCE_ROW} method seconds`,
    DriftOptions: `${CHECK} invariants within tol step`,
    DriftEvidence: "holds summary constraints invariants",
    Drift: "largest growth lasting",
    ReversibilityOptions: `${CHECK} steps`,
    ReversibilityEvidence: "holds summary gap error digits",
    InvarianceOptions: `${CHECK} seed within tol step`,
    InvarianceEvidence: "holds summary reordered scaled",
    StabilityOptions: "claim=A|L",
    StabilityEvidence: `holds summary aStable lStable alpha realLimit atInfinity poles growth
      stabilityFunction.numerator stabilityFunction.denominator`,
    DaeConstraints: GENERATED,
    KnownDae: `${GENERATED} degreesOfFreedom text model`,
    GeneratedOptions: `${GENERATED} runs seed`,
    GeneratedEvidence: "holds summary runs seed counterexample",
  },
  plot: {
    PlotOptions: "title width height",
    SolutionPlotOptions: "title width height kind=drift|error|phase|series|steps names time log=none|x|xy|y",
  },
};

// By their names on the command line. The library has the same in camel case.
const METHODS = {
  auto: "order control=error|residual",
  taylor: "order control=error|residual",
  pade: "order ke ki",
  "implicit-taylor": "order",
  "two-halfstep": "order ke ki",
  "weighted-taylor": "explicit implicit",
  "least-squares": "order nodes points functional=C|I|R boundaryWeight subintervals",
  spectral: "order nodes=gauss-gauss|gauss-lobatto|lobatto-radau",
  spline: "order nodes",
  "defect-correction": "order corrections",
  bdf: "order maxOrder orders steps exactSteps",
  "direct-bdf": "order orders steps exactSteps",
  "modified-bdf": "order orders steps exactSteps",
  radau: "order stages steps",
  gauss: "order stages steps",
  "runge-kutta": "a b c steps",
  "general-linear": "starter=backward|forward|ode|taylor steps",
  completion: "order steps",
  "coordinate-partitioning": "order steps",
  "min-norm-local": "order",
  "min-norm-global": "",
  hem4: "order project",
  mexx: "order",
  rattle: "",
  "symmetric-multistep": "order parameters",
  "delay-rk": "order scheme=heun|midpoint|rk4-nce2|rk4-nce3",
};

const MODEL_FLAGS = "--set --from --derivative-array --start=basic|nearest";
const METHOD_FLAGS = "--method --order --option";
const RUN_FLAGS = `${MODEL_FLAGS} ${METHOD_FLAGS} --to --step --digits --tol --rtol --atol --max-steps --sensitivity`;

const COMMANDS = {
  solve: `${RUN_FLAGS} --at --samples --every-step --verify --format=csv|json|table --out
    --plot --plot-kind=drift|error|phase|series|steps --plot-names --plot-time --plot-log=none|x|xy|y`,
  sweep: `${RUN_FLAGS} --grid --cases --decimal=comma|point --at --samples --threads --shard
    --format=csv|json|table --out --resume`,
  analyze: `${MODEL_FLAGS} --format=json|table --plot`,
  init: `${MODEL_FLAGS} --digits --order --format=csv|json|table`,
  order: `${MODEL_FLAGS} ${METHOD_FLAGS} --to --steps --max-steps --digits --format=csv|json|table --plot`,
  stability: `${METHOD_FLAGS} --format=json|table --plot`,
  compare: `${MODEL_FLAGS} --to --method --tol --max-steps --digits --format=csv|json|table --plot`,
  play: "--port --out",
  methods: "--format=json|table",
};

const MODELS = {
  decay: "param k = 1; var x; x' = -k*x; init x = 1; exact x = exp(-k*t); time 0..1",
  halving: "param k = 1; var x; x' = -k*x; when x < 1/2; stop; end; init x = 1; time 0..1",
  bent: "var x; x'' = 1; boundary x(0) = 0, x(1) = 0; time 0..1",
  floating: "var v, w; v' - w' = 1 - v; w' - v' = -w",
  steered: "var x, u; x' = u",
};

const SOLVED = `status method formulation t values events warnings
  stats.steps stats.rejected stats.restarts stats.compileSeconds stats.solveSeconds`;
const ANALYSED = `index degreesOfFreedom structuralIndex structuralDegreesOfFreedom formulation equations unknowns
  signature.name signature.order offsets.c offsets.d start.values start.guesses
  strangeness.index strangeness.differential strangeness.algebraic strangeness.free strangeness.redundant
  strangeness.characteristicValues.r strangeness.characteristicValues.a
  strangeness.characteristicValues.s strangeness.characteristicValues.v`;

// The keys of a sweep's JSON and the columns of its CSV are held by the files in test/stored.
const JSON_KEYS = {
  "solve decay --verify": `${SOLVED} exactError errorEstimate
    verification.digits verification.workingDigits verification.runs verification.seconds`,
  "solve decay --step 0.1 --max-steps 1": `${SOLVED} exactError error.code error.message`,
  "solve halving --sensitivity k": `${SOLVED.replace(" events", "")}
    events.t events.name events.index events.stop events.before events.after events.sensitivity`,
  "solve bent": `${SOLVED} collocation.degree collocation.error`,
  "analyze floating": `${ANALYSED} array.state array.P array.Pi array.condition
    combinations.replaces combinations.sum combinations.equations blocks.equations blocks.unknowns
    stages.stage stages.equations.name stages.equations.order stages.unknowns.name stages.unknowns.order`,
  "analyze steered": `${ANALYSED} doubt array combinations blocks stages`,
  "init decay --order 1": "t values origins warnings coefficients",
  "order decay --order 4 --max-steps 32": `method holds summary stated observed orders digits
    rows.steps rows.step rows.errors rows.orders rows.atFloor`,
  "stability --method pade --order 1": `method summary aStable lStable alpha realLimit atInfinity poles
    stabilityFunction.numerator stabilityFunction.denominator region.re region.im region.growth`,
  "compare decay --method pade:order=1 --tol 1e-8 --max-steps 1": `${TOLERANCE_ROW} method seconds`,
  methods: "name class solves order options",
};

const CSV_HEADERS = {
  "solve decay --sensitivity k": "t,x,dx/dk",
  "init decay": "name,value,origin",
  "order decay --order 4 --max-steps 32": 'steps,step,"error x","order x"',
  "compare decay --method pade:order=1 --tol 1e-8 --max-steps 1":
    "method,tol,error,worst,steps,rejected,seconds,failure",
};

const EXIT_CODES = { "solve decay": 0, "solve decay --step 0.1 --max-steps 1": 1, "solve decay --tol 2": 2 };

const ENTRIES = { core, index, node, verify, plot };
const MEMBERS = Object.assign({}, ...Object.values(TYPES));

const wordsOf = (list) => (Array.isArray(list) ? list : (list.match(/\S+/g) ?? [])).toSorted();
const namesIn = (list) => wordsOf(list).map((word) => word.split("=")[0]);
const mapped = (object, change) => Object.fromEntries(Object.entries(object).map(([key, x]) => [key, change(x)]));
const expectLists = (found, pinned) => expect(mapped(found, wordsOf)).toEqual(mapped(pinned, wordsOf));
const camelCase = (name) => name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());

describe("the library", () => {
  test("exports these values", () => expectLists(mapped(ENTRIES, Object.keys), VALUES));

  test("declares these types, members and options", () => {
    const { types, members, methodOptions } = declarationsOf(Object.keys(ENTRIES));
    expectLists(types, mapped(TYPES, Object.keys));
    expectLists(members, MEMBERS);
    const makers = Object.fromEntries(Object.entries(METHODS).map(([name, options]) => [camelCase(name), options]));
    expectLists(methodOptions, { ...makers, defineMethod: MEMBERS.MethodDefinition });
  });

  const [model, method] = [index.parse(MODELS.decay), index.taylor()];
  const calls = [
    ["parse", MEMBERS.ParseOptions, (options) => index.parse("", options)],
    ["model", MEMBERS.ModelSpec, (spec) => index.model(spec, () => [])],
    ["solve", MEMBERS.SolveOptions, (options) => index.solve(model, options)],
    ["compile", MEMBERS.SolveOptions, (options) => core.compile(model, options)],
    ["a solver's solve", MEMBERS.RunOptions, (options) => index.compile(model).solve(options)],
    ["a solver's steps", STEPPING, (options) => index.compile(model).steps(options)],
    ["analyze", MEMBERS.StartOptions, (options) => index.analyze(model, options)],
    ["initialize", MEMBERS.InitializeOptions, (options) => index.initialize(model, options)],
    ["accurateConditions", MEMBERS.AccurateConditionsOptions, (options) => index.accurateConditions(model, options)],
    ["linearPdae", MEMBERS.LinearPdaeSpec, index.linearPdae],
    ["defineMethod", MEMBERS.MethodDefinition, index.defineMethod],
    ["sweep", MEMBERS.SweepOptions, (options) => index.sweep(model, [], options)],
    ["parallelSweep", MEMBERS.ParallelSweepOptions, (options) => node.parallelSweep(model, [], options)],
    ["readCases", MEMBERS.ReadCasesOptions, (options) => index.readCases(model, "", options)],
    ...["Order", "Tolerance", "Drift", "Reversibility", "Invariance"].map((name) => [
      `check${name}`,
      MEMBERS[`${name}Options`],
      (options) => ENTRIES.verify[`check${name}`](method, model, options),
    ]),
    ["workPrecision", MEMBERS.WorkPrecisionOptions, (options) => verify.workPrecision({ method }, model, options)],
    ["checkStability", MEMBERS.StabilityOptions, (options) => verify.checkStability(method, options)],
    ["checkGenerated", MEMBERS.GeneratedOptions, (options) => verify.checkGenerated(() => true, options)],
    ["knownDaes", MEMBERS.DaeConstraints, verify.knownDaes],
    ["plotSolution", MEMBERS.SolutionPlotOptions, (options) => plot.plotSolution(index.solve(model), options)],
    ["plotStructure", MEMBERS.PlotOptions, (options) => plot.plotStructure(index.analyze(model), options)],
    ...Object.entries(METHODS).map(([name, options]) => [name, options, ENTRIES.index[camelCase(name)]]),
  ];

  // A call names the first option that it does not know.
  test.each(calls)("%s knows its options when it runs", (_, list, call) => {
    const options = Object.fromEntries([...namesIn(list), "stranger"].map((name) => [name, undefined]));
    expect(refusal(() => call(options))).toMatchObject({ code: "invalid-option", option: "stranger" });
  });

  // The option takes a list as text too, so its type does not show these.
  test.each(["gauss", "radau", "lobatto"])("least squares has the nodes %s", (nodes) => {
    expect(index.leastSquares({ nodes }).name).toBe("least-squares");
  });

  test("streamed steps refuse the option that would do nothing", () => {
    expect(refusal(() => index.compile(model).steps({ dense: true })).option).toBe("dense");
  });
});

describe("the command line", () => {
  const folder = mkdtempSync(join(tmpdir(), "taylor-dae-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(MODELS)) writeFileSync(join(folder, name), text);
  const withPath = (command) => command.replace(/(?<= )\w+/, (word) => (word in MODELS ? join(folder, word) : word));

  test("has these commands", async () => {
    const [options, commands] = (await run("--help")).stdout.split("Commands:");
    expect(wordsOf(options.match(/--[\w-]+/g))).toEqual(["--help", "--version"]);
    expect(wordsOf(commands.match(/(?<=^ {2})\w+/gm))).toEqual(wordsOf([...Object.keys(COMMANDS), "help"]));
  });

  test.each(Object.entries(COMMANDS))("%s has its flags", async (command, flags) => {
    const paragraphs = (await run(`${command} --help`)).stdout.split(/^ {2}(?:-\w, )?(?=--)/m).slice(1);
    const found = paragraphs.map((text) => {
      const choices = /\(choices:((?:\s+"\w+",?)+)/.exec(text)?.[1].match(/\w+/g);
      return /\S+/.exec(text)[0] + (choices ? `=${choices.sort().join("|")}` : "");
    });
    expect(wordsOf(found)).toEqual(wordsOf(`${flags} --help`));
  });

  test("has these methods", async () => {
    const listed = Object.fromEntries((await json("methods")).map(({ name, options }) => [name, options]));
    expectLists(listed, mapped(METHODS, namesIn));
  });

  /** The keys within these are a model's names. */
  const BY_NAME = wordsOf(
    "values before after sensitivity exactError errorEstimate origins coefficients errors orders",
  );
  const keysIn = (value) =>
    [value].flat(Infinity).flatMap((item) =>
      Object.entries(typeof item === "object" ? (item ?? {}) : {}).flatMap(([key, inner]) => {
        const parts = BY_NAME.includes(key) ? [] : keysIn(inner);
        return parts.length > 0 ? parts.map((part) => `${key}.${part}`) : key;
      }),
    );

  test.each(Object.entries(JSON_KEYS))("%s has its keys in JSON", async (command, keys) => {
    const found = [...new Set(keysIn(await json(withPath(command))))];
    const innermost = found.filter((key) => !found.some((other) => other.startsWith(`${key}.`)));
    expect(wordsOf(innermost)).toEqual(wordsOf(keys));
  });

  test.each(Object.entries(CSV_HEADERS))("%s has its columns in CSV", async (command, header) => {
    expect((await run(`${withPath(command)} --format csv`)).stdout.split("\n")[0]).toBe(header);
  });

  test.each(Object.entries(EXIT_CODES))("%s exits with %i", async (command, code) => {
    expect((await run(withPath(command))).code).toBe(code);
  });
});

test("the manual has every name as code", () => {
  const pages = readdirSync("docs").filter((page) => page.endsWith(".md"));
  const code = pages.flatMap((page) => readFileSync(`docs/${page}`, "utf8").match(/```.*?```|`.*?`/gs) ?? []);
  const written = new Set(code.join(" ").match(/(--)?\w+(-\w+)*/g));
  const tables = [VALUES, MEMBERS, METHODS, COMMANDS, JSON_KEYS].flatMap(Object.values);
  const names = [...tables, ...[MEMBERS, METHODS, COMMANDS].map(Object.keys)].flatMap(wordsOf);
  expect([...new Set(names.flatMap((name) => name.split(/[ =|.]/)))].filter((name) => !written.has(name))).toEqual([]);
});
