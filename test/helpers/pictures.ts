// Reads a plot as a person would: by the labels of its ticks, and the colours in its legend.
const unescaped = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

export const textsIn = (svg) =>
  [...svg.matchAll(/<text x="(.*?)" y="(.*?)"([^>]*)>(.*?)<\/text>/g)].map(([, x, y, rest, words]) => ({
    x: Number(x),
    y: Number(y),
    anchor: /text-anchor="(\w+)"/.exec(rest)?.[1],
    words: unescaped(words),
  }));

export const wordsIn = (svg) => textsIn(svg).map(({ words }) => words);

function numberOf(label) {
  const [, digits, power] = /^([-\d.]+?)?×?(?:10([⁻⁰¹²³⁴-⁹]+))?$/.exec(label.replace("−", "-")) ?? [];
  return digits || power ? Number(`${digits ?? 1}e${power?.normalize("NFKC").replace("−", "-") ?? 0}`) : NaN;
}

function scaleOf(ticks, side, isLog) {
  const [first, last] = [ticks[0], ticks.at(-1)].map((tick) => [tick[side], (isLog ? Math.log10 : Number)(tick.value)]);
  const slope = (last[1] - first[1]) / (last[0] - first[0]);
  return Object.assign((pixel) => first[1] + (pixel - first[0]) * slope, { unit: Math.abs(slope) });
}

/** For each panel, its paths as values; on the axes named in `log`, as logarithms. `pixel` is the size of one. */
export function panelsIn(svg, log = "") {
  const ticks = textsIn(svg)
    .map((text) => ({ ...text, value: numberOf(text.words) }))
    .filter(({ value }) => !Number.isNaN(value));
  const x = scaleOf(
    ticks.filter(({ anchor }) => anchor === "middle"),
    "x",
    log.includes("x"),
  );
  return [...svg.matchAll(/<svg x=".*?" y="(.*?)" width=".*?" height="(.*?)"(.*?)<\/svg>/gs)].map(
    ([, top, height, inner]) => {
      const own = ticks.filter(
        ({ anchor, y }) => anchor === "end" && y > top - 1 && y < Number(top) + Number(height) + 1,
      );
      const y = scaleOf(own, "y", log.includes("y"));
      const paths = [...inner.matchAll(/<path d="(.*?)"/g)].map(([, d]) =>
        [...d.replace(/[a-z][^M]*/g, " ").matchAll(/(-?[\d.]+) (-?[\d.]+)/g)].map(([, u, v]) => [x(u), y(v)]),
      );
      return { paths, pixel: [x.unit, y.unit] };
    },
  );
}

/** How far, in pixels, a line strays from the graph of a function, at its corners and halfway between them. */
export function strayOf(points, f, pixel) {
  const middles = points.slice(1).map((point, i) => point.map((value, k) => (value + points[i][k]) / 2));
  const gaps = [...points, ...middles].map(([x, y]) => {
    const slope = (f(x + pixel[0] / 2) - f(x - pixel[0] / 2)) / pixel[1];
    return Math.abs(y - f(x)) / pixel[1] / Math.hypot(1, slope);
  });
  return Math.max(...gaps);
}
