import ball from "../examples/bouncing-ball.dae?raw";
import carAxis from "../examples/car-axis.dae?raw";
import chain from "../examples/chain.dae?raw";
import cable from "../examples/hanging-cable.dae?raw";
import hutchinson from "../examples/hutchinson.dae?raw";
import lorenz from "../examples/lorenz.dae?raw";
import rectifier from "../examples/rectifier.dae?raw";
import robertson from "../examples/robertson.dae?raw";
import pendulum from "../examples/swing.dae?raw";
import amplifier from "../examples/transistor-amplifier.dae?raw";
import twoPendula from "../examples/two-pendula.dae?raw";
import vanDerPol from "../examples/van-der-pol.dae?raw";

export interface Example {
  readonly title: string;
  readonly model: string;
  /** The curves that it shows at first, if not all. An array's name stands for its entries. */
  readonly curves?: readonly string[];
  /** The columns of its phase view, if not the first two. */
  readonly phase?: readonly [string, string];
}

/** With few enough columns for each to have a curve, and time to swing. */
const shortChain = chain.replace("N = 10", "N = 5").replace("0..0.5", "0..4");

export const GALLERY: readonly Example[] = [
  { title: "Pendulum (index 3)", model: pendulum },
  { title: "Two pendula (index 5)", model: twoPendula, phase: ["x2", "y2"] },
  { title: "Chain (arrays and loops)", model: shortChain, curves: ["x"], phase: ["x[5]", "y[5]"] },
  { title: "Car axis (index 3)", model: carAxis },
  { title: "Bouncing ball (events)", model: ball },
  { title: "Lorenz system (chaos)", model: lorenz, phase: ["x", "z"] },
  { title: "Van der Pol oscillator (stiff)", model: vanDerPol },
  { title: "Robertson's reactions (stiff)", model: robertson },
  { title: "Hutchinson's population (delay)", model: hutchinson },
  { title: "Rectifier (circuit)", model: rectifier },
  {
    title: "Transistor amplifier (circuit)",
    model: amplifier,
    curves: ["U[1]", "U[4]", "U[8]"],
    phase: ["U[1]", "U[8]"],
  },
  { title: "Hanging cable (boundary value problem)", model: cable, phase: ["x", "y"] },
];
