/** A link of format 1, packed by Python's zlib. It must open for good. */
export const STORED_LINK = {
  fragment:
    "#v1=eJwljEEKgzAQAL-y7EUoKjHSS6E_CUIgiy6YTbFLCYgP8HV-qUl7nBmYHWMKtOID8OU3H-E64QnWycdvkJ3kpincXedkbwVZWCEXM7SQazFOlCOB6fvRCbaAkXRJ4T8MVI2m33-gzprKgWfWd1X2jscXVQUmFQ",
  setup: {
    model: "param ω = 2\nvar x\nx'' = -ω^2*x\ninit x = 1, x' = 0\ntime 0..3\n",
    method: "pade",
    tol: "1e-20",
    digits: "25",
    order: "",
    step: "",
  },
};
