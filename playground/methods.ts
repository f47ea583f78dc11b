/** The catalog's methods that need no table of weights. They are named here, so that only the worker loads their code. */
export const METHODS = `auto taylor pade implicit-taylor two-halfstep least-squares spectral spline defect-correction
  bdf direct-bdf modified-bdf radau gauss general-linear completion coordinate-partitioning min-norm-local
  min-norm-global hem4 mexx rattle symmetric-multistep delay-rk`.split(/\s+/);
