/** The colours of Okabe and Ito (2008), which colour-blind readers can tell apart, without the yellow that fades on white. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES = [[], [7, 4], [2, 3], [9, 3, 2, 3]];

export interface Pen {
  readonly colour: string;
  readonly dashes: number[];
}

/** Once the colours are used up, they come again with dashes. */
export function penOf(index: number): Pen {
  const round = Math.floor(index / COLOURS.length);
  return { colour: COLOURS[index % COLOURS.length], dashes: DASHES[round % DASHES.length] };
}
