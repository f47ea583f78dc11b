/* The stiff reactions with their analytic Jacobians, in the form that CVODE takes. */
#include <stdlib.h>
#include <string.h>

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "timing.h"

static int robertson(double t, N_Vector state, N_Vector rates, void *data) {
  double *y = NV_DATA_S(state), *dy = NV_DATA_S(rates);
  dy[0] = 1e4 * y[1] * y[2] - 0.04 * y[0];
  dy[2] = 3e7 * y[1] * y[1];
  dy[1] = -dy[0] - dy[2];
  return 0;
}

static int hires(double t, N_Vector state, N_Vector rates, void *data) {
  double *y = NV_DATA_S(state), *dy = NV_DATA_S(rates), binding = 280 * y[5] * y[7];
  dy[0] = 0.0007 - 1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2];
  dy[1] = 1.71 * y[0] - 8.75 * y[1];
  dy[2] = 0.43 * y[3] + 0.035 * y[4] - 10.03 * y[2];
  dy[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  dy[4] = 0.43 * (y[5] + y[6]) - 1.745 * y[4];
  dy[5] = 0.69 * (y[3] + y[6]) + 1.71 * y[4] - 0.43 * y[5] - binding;
  dy[6] = binding - 1.81 * y[6];
  dy[7] = -dy[6];
  return 0;
}

static int set_rows(SUNMatrix J, int n, double rows[n][n]) {
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) SM_ELEMENT_D(J, i, j) = rows[i][j];
  }
  return 0;
}

static int robertson_jacobian(double t, N_Vector state, N_Vector rates, SUNMatrix J, void *data, N_Vector work1,
                              N_Vector work2, N_Vector work3) {
  double *y = NV_DATA_S(state);
  double rows[3][3] = {{-0.04, 1e4 * y[2], 1e4 * y[1]},
                       {0.04, -1e4 * y[2] - 6e7 * y[1], -1e4 * y[1]},
                       {0, 6e7 * y[1], 0}};
  return set_rows(J, 3, rows);
}

static int hires_jacobian(double t, N_Vector state, N_Vector rates, SUNMatrix J, void *data, N_Vector work1,
                          N_Vector work2, N_Vector work3) {
  double *y = NV_DATA_S(state), by5 = 280 * y[7], by7 = 280 * y[5];
  double rows[8][8] = {{-1.71, 0.43, 8.32},
                       {1.71, -8.75},
                       {0, 0, -10.03, 0.43, 0.035},
                       {0, 8.32, 1.71, -1.12},
                       {0, 0, 0, 0, -1.745, 0.43, 0.43},
                       {0, 0, 0, 0.69, 1.71, -0.43 - by5, 0.69, -by7},
                       {0, 0, 0, 0, 0, by5, -1.81, by7},
                       {0, 0, 0, 0, 0, -by5, 1.81, -by7}};
  return set_rows(J, 8, rows);
}

typedef struct {
  CVRhsFn rates;
  CVLsJacFn jacobian;
  int size;
  double end, start[8];
} Problem;

static const Problem ROBERTSON = {robertson, robertson_jacobian, 3, 1e11, {1, 0, 0}};
static const Problem HIRES = {hires, hires_jacobian, 8, 321.8122, {1, 0, 0, 0, 0, 0, 0, 0.0057}};

static const Problem *problem;
static double relative, absolute;

static int run(double *values);

int main(int argc, char **argv) {
  problem = strcmp(argv[1], "robertson") == 0 ? &ROBERTSON : &HIRES;
  relative = atof(argv[2]);
  absolute = atof(argv[3]);
  return report(run, problem->size);
}
