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
  /** The columns of its phase view, if not the first two. */
  readonly phase?: readonly [string, string];
}

export const GALLERY: readonly Example[] = [
  { title: "Pendulum (index 3)", model: pendulum },
  { title: "Two pendula (index 5)", model: twoPendula, phase: ["x2", "y2"] },
  { title: "Chain (arrays and loops)", model: chain, phase: ["x[10]", "y[10]"] },
  { title: "Car axis (index 3)", model: carAxis },
  { title: "Bouncing ball (events)", model: ball },
  { title: "Lorenz system (chaos)", model: lorenz, phase: ["x", "z"] },
  { title: "Van der Pol oscillator (stiff)", model: vanDerPol },
  { title: "Robertson's reactions (stiff)", model: robertson },
  { title: "Hutchinson's population (delay)", model: hutchinson },
  { title: "Rectifier (circuit)", model: rectifier },
  { title: "Transistor amplifier (circuit)", model: amplifier, phase: ["U[1]", "U[8]"] },
  { title: "Hanging cable (boundary value problem)", model: cable, phase: ["x", "y"] },
];
